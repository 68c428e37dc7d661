"""What is uncertain in a study: its own ranges, logic trees, fitted values and defaults."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
from pydantic import BaseModel

from gridrisk.core.arrays import Floats
from gridrisk.core.doubt import Doubt, Fitted, FittedValue
from gridrisk.core.errors import some_of
from gridrisk.core.wording import figure
from gridrisk.files.dotted_keys import leaves
from gridrisk.simulate.study.doubts import DoubtedKey, blocks_of, doubted_keys, within_limits
from gridrisk.simulate.study.file import Study
from gridrisk.simulate.study.sweep import level_at
from gridrisk.simulate.study.uncertainty import FRACTILES, UncertainKey, deviate

Change = dict[str, Any]
"""Values by dotted key."""
_BY_HAZARD = ("hazards.", "fragility.", "distribution.outages.")


@dataclass(frozen=True)
class Assumption:
    """One thing that is not known. It is independent of all others."""

    name: str
    keys: tuple[str, ...]
    spread: str
    """Its range, in words."""
    origin: str
    narrowed_by: str
    change: Callable[[Sequence[float]], Change]
    """From a position between 0 and 1 for each dimension."""
    weights: Floats | None = None
    """Of its alternatives, if it is a choice among them."""
    dimensions: int = 1


def hazard_of(key: str) -> str | None:
    """The one hazard that a key bears on, or None."""
    return next((key.removeprefix(block).split(".")[0] for block in _BY_HAZARD if key.startswith(block)), None)


def list_assumptions(study: Study) -> list[Assumption]:
    """The study's own ranges go before any other for the same key, or for a key within the same block."""
    if study.uncertainty is None:
        return []
    found = [_stated(key, own) for key, own in sorted(study.uncertainty.parameters.items())]

    def is_free(key: str) -> bool:
        return not any(f"{key}.".startswith(f"{taken}.") for own in found for taken in own.keys)

    found += [own for own in _logic_trees(study) if all(map(is_free, own.keys))]
    found += list(_fits(study, is_free))
    return found + list(_defaults(study, is_free))


def _stated(key: str, own: UncertainKey) -> Assumption:
    if own.values is not None:
        spread = some_of([figure(v) if isinstance(v, float) else str(getattr(v, "name", v)) for v in own.values])
    else:
        spread = f"{figure(own.low)} to {figure(own.high)}"
    weights = None if own.values is None else own.shares()
    return Assumption(key, (key,), spread, own.source, own.narrowed_by, lambda at: {key: own.value_at(at[0])}, weights)


def _logic_trees(study: Study) -> Iterator[Assumption]:
    for hazard, settings in study.hazards.chosen().items():
        for name, alternatives in sorted(settings.alternatives().items()):
            changes = [{f"hazards.{hazard}.{key}": v for key, v in own.overrides.items()} for own in alternatives]
            weights = np.array([own.weight for own in alternatives])
            yield Assumption(
                f"Logic tree, {name.removeprefix('branch.')}",
                tuple(dict.fromkeys(key for change in changes for key in change)),
                some_of([own.name for own in alternatives]),
                "The imported logic tree",
                "a study of the hazard at these sites",
                partial(_alternative, changes, weights),
                weights,
            )


def _alternative(changes: list[Change], weights: Floats, at: Sequence[float]) -> Change:
    return changes[int(level_at(weights, at[0]))]


def _fits(study: Study, is_free: Callable[[str], bool]) -> Iterator[Assumption]:
    """A key that no longer has its fitted value is one that the study states."""
    blocks = dict(blocks_of(study))
    fits = [
        (f"Fit of {owner}", {f"{owner}.{key}": own.keys[key] for key in sorted(own.keys)}, own.correlation)
        for place, own in blocks.items()
        if isinstance(own, Fitted) and hazard_of(owner := place.rsplit(".", 2)[0]) in (None, *study.hazards.chosen())
    ]
    if record := study.calibration:
        keys = {key: FittedValue(value=own.value, log_sd=own.log_sd) for key, own in record.keys.items()}
        fits.insert(0, (f"Calibration to {record.record}", keys, record.correlation))
    values = dict(leaves(study.model_dump(exclude={"uncertainty"}))) if fits else {}
    for name, keys, correlation in fits:
        is_used = np.array([is_free(key) and values.get(key) == own.value for key, own in keys.items()])
        if used := {key: own for (key, own), use in zip(keys.items(), is_used, strict=True) if use}:
            among = np.array(correlation or np.eye(len(keys)))[is_used][:, is_used]
            change = partial(_fitted_values, used, _root(among), blocks)
            low, high = ({key: own.at(NormalDist().inv_cdf(end)) for key, own in used.items()} for end in FRACTILES)
            spread = ", ".join(f"{key.rpartition('.')[2]} {figure(low[key])} to {figure(high[key])}" for key in used)
            origin, narrowed_by = "The standard errors of the fit", "a longer record"
            yield Assumption(name, tuple(used), spread, origin, narrowed_by, change, dimensions=len(used))


def _root(correlation: Floats) -> Floats:
    """The symmetric root, which a singular matrix has too."""
    sizes, axes = np.linalg.eigh(correlation)
    return axes * np.sqrt(np.maximum(sizes, 0)) @ axes.T


def _fitted_values(
    keys: dict[str, FittedValue], root: Floats, blocks: dict[str, BaseModel], at: Sequence[float]
) -> Change:
    change = {}
    for (key, own), error in zip(keys.items(), root @ [NormalDist().inv_cdf(one) for one in at], strict=True):
        place, _, name = key.rpartition(".")
        block = blocks.get(f"{place}.")
        change[key] = within_limits(own.at(error), block, name) if block else own.at(error)
    return change


def _defaults(study: Study, is_free: Callable[[str], bool]) -> Iterator[Assumption]:
    listed = study.uncertainty.defaults if study.uncertainty and isinstance(study.uncertainty.defaults, dict) else {}
    values = dict(leaves(study.model_dump(exclude={"uncertainty"}))) if listed else {}
    groups: dict[tuple[Doubt, str | None], list[DoubtedKey]] = {}
    for own in doubted_keys(study):
        is_listed = own.key in listed and listed[own.key] == own.value and all(map(is_free, own.settled_by))
        # A null key gives way to the one beside it that the study has since been given.
        is_replaced = own.value is None and any(
            value is not None and f"{key}.".startswith(f"{other}.")
            for other in own.settled_by[1:]
            for key, value in values.items()
        )
        if is_listed and not is_replaced:
            groups.setdefault((own.doubt, hazard_of(own.key)), []).append(own)
    for (doubt, hazard), keys in groups.items():
        change = partial(_scaled, doubt, keys)
        spread = f"{figure(doubt.low, 2)} to {figure(doubt.high, 2)} times the default"
        if len(keys) == 1 and keys[0].value != 1:
            low, high = (figure(own, 2) for own in sorted(change([end])[keys[0].key] for end in FRACTILES))
            spread = f"{keys[0].key.rpartition('.')[2]} {low} to {high}"
        name = f"{doubt.name} ({hazard})" if hazard and len(study.hazards.chosen()) > 1 else doubt.name
        yield Assumption(name, tuple(own.key for own in keys), spread, doubt.origin, doubt.narrowed_by, change)


def _scaled(doubt: Doubt, keys: list[DoubtedKey], at: Sequence[float]) -> Change:
    along = deviate(at[0])
    factor = (doubt.high if along > 0 else doubt.low) ** abs(along)
    return {
        own.key: within_limits((own.value or doubt.default or 0) * factor, own.block, own.key.rpartition(".")[2])
        for own in keys
    }
