"""What the curves of overhead lines take from the hazard: their design gusts, and a calibrated level.

A curve is stated for one design gust, the median of its lines. A point that is built for another meets the gust
divided by its strength, which is the ratio of the two.
"""

from typing import NamedTuple

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.errors import InputError
from gridrisk.fragility.base import Curve
from gridrisk.fragility.overhead_line import OverheadLine
from gridrisk.hazards.base import Catalogue, Hazard
from gridrisk.simulate.exposure.calibration import Intensity, LineSample
from gridrisk.simulate.exposure.design_gust import design_gusts_ms
from gridrisk.simulate.exposure.exposed_parts import Exposure

_MOST_COLLAPSE_SHARE = 0.5  # of a count to calibrate to


class SettledLines(NamedTuple):
    by_key: dict[str, OverheadLine]
    """By their place in the study, with a design gust and a level."""
    strength: Floats
    """By site. 1 for the parts of any other curve."""
    samples: dict[str, LineSample]
    """Of the calibrated curves, thinned, from which others like them are calibrated quickly."""

    def curves(self, exposure: Exposure) -> dict[int, Curve]:
        """By row of the exposure's curves."""
        found: dict[int, Curve] = {}
        for key, rows in exposure.line_curves.items():
            found[rows.faults] = (line := self.by_key[key]).faults()
            if rows.towers is not None and line.collapse:
                found[rows.towers] = line.fallen_towers(line.collapse)
        return found


def settle_lines(
    exposure: Exposure, hazard: Hazard, designed_for: Hazard, stated_ms: Floats, known: dict[str, OverheadLine]
) -> SettledLines:
    """`stated_ms` is each asset's own design gust, or NaN. Curves that are `known` from a baseline stay as they are."""
    parts, settled = exposure.parts, SettledLines({}, np.ones(len(exposure.sites)), {})
    site_curve, site_asset = (np.repeat(by_part, parts.sites) for by_part in (parts.curve, exposure.part_asset))
    if not exposure.line_curves and not np.isnan(stated_ms[site_asset]).all():
        notes.assume("The lines' design_gust_ms has no effect on any curve but those of the model overhead_line.")

    def felt(catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        return hazard.intensity(catalogue, events, sites) / settled.strength[sites]

    for key, rows in exposure.line_curves.items():
        own = np.flatnonzero((site_curve == rows.faults) | (site_curve == rows.towers))
        gusts_ms = design_gusts_ms(rows.settings, stated_ms[site_asset[own]], designed_for, exposure.sites, own, key)
        line = known.get(key) or rows.settings.model_copy(update={"design_gust_ms": float(np.median(gusts_ms))})
        settled.strength[own] = gusts_ms / line.stated_for_ms
        if line.line_failures_per_year:
            lines = exposure.parts_of_curve(rows.faults)
            catalogue = hazard.reference_catalogue()
            at_most = line.faults().cumulative_hazard(hazard.upper_bound(catalogue))
            sample = LineSample(catalogue, parts, lines, line.event_scatter, at_most)
            line, loads = calibrated_line(line, key, sample, felt)
            settled.samples[key] = sample.thinned(loads)
        settled.by_key[key] = line
    return settled


def calibrated_line(line: OverheadLine, key: str, sample: LineSample, felt: Intensity) -> tuple[OverheadLine, Floats]:
    """The faults are set so that they and the collapses together give the count. Also returns their loads."""
    per_year, collapse = line.line_failures_per_year or 0.0, line.collapse
    line = line.model_copy(update={"failures_per_1000_km": 1.0, "line_failures_per_year": None})
    loads = sample.loads(felt, [line.faults(), *([line.fallen_towers(collapse)] if collapse else [])])
    fallen = loads[1:].sum(axis=0)
    if collapse and (collapses := sample.count(fallen)) > _MOST_COLLAPSE_SHARE * per_year:
        factor = sample.factor_for(_MOST_COLLAPSE_SHARE * per_year, fallen)
        ratio, fallen = collapse.median_ratio / factor ** (1 / collapse.shape), fallen * factor
        notes.warn(
            f"{key}: fallen towers alone would take out {collapses:.3g} lines a year, against line_failures_per_year "
            f"of {per_year:g}. They are held to half of that count, by a collapse.median_ratio of {ratio:.3g}."
        )
        collapse = collapse.model_copy(update={"median_ratio": ratio})
    try:
        level = sample.factor_for(per_year, loads[0], fallen)
    except InputError as error:
        raise InputError(f"{key}.{error}") from None
    notes.assume(
        f"failures_per_1000_km = {level:.4g} gives {per_year:g} line failures a year among the {sample.lines:,} lines "
        f"of {key}, {sample.count(fallen):.2g} of them by fallen towers."
    )
    return line.model_copy(update={"failures_per_1000_km": level, "collapse": collapse}), np.array(
        [level * loads[0], fallen]
    )
