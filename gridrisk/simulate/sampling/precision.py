"""Running until one figure reaches a stated precision."""

import math
from typing import Any

import numpy as np

from gridrisk.simulate.losses.curves import ALL_HAZARDS
from gridrisk.simulate.losses.digest import HazardDigest
from gridrisk.simulate.losses.exceedance import Estimate, pooled_exceedance
from gridrisk.simulate.losses.expected import expected_loss
from gridrisk.simulate.sampling.settings import Precision

_LEAST_EVENTS = 20  # a narrow interval from fewer is luck
_MOST_GROWTH = 10.0


def precision_reached(target: Precision, by_hazard: dict[str, HazardDigest]) -> dict[str, Any]:
    """The chosen figure and its relative error, for the summary."""
    chosen = [own for name, own in by_hazard.items() if target.hazard in (name, ALL_HAZARDS)]
    exceedance, level = pooled_exceedance(chosen), float(np.finfo(float).tiny)
    is_reliable = True
    if target.return_period_years is not None:
        figure = exceedance.loss_at(target.return_period_years)
        level = max(figure.value or 0.0, level)
    elif target.threshold is not None:
        level = target.threshold
        figure = Estimate(*(float(curve[0]) for curve in exceedance.at(np.array([level]))[:3]))
    else:
        figure, reliability = expected_loss([own.sums for own in chosen])
        is_reliable = reliability.is_reliable
    error = None
    if figure.lower is not None and figure.upper == figure.lower == 0 and target.return_period_years:
        error = 0.0  # the whole band lies below that frequency
    elif figure.value and figure.lower is not None and figure.upper is not None:
        has_enough = is_reliable and exceedance.at(np.array([level])).events[0] >= _LEAST_EVENTS
        error = (figure.upper - figure.lower) / (2 * figure.value) if has_enough else None
    return figure._asdict() | {"relative_error": error, "reached": error is not None and error <= target.relative_error}


def years_needed(target: Precision | None, summary: dict[str, Any]) -> dict[str, int] | None:
    """The years to extend a finished run to, or None if it is precise enough or may grow no further."""
    if target is None or summary["precision"]["reached"]:
        return None
    error = summary["precision"]["relative_error"]
    growth = _MOST_GROWTH if error is None else min(max(1.1 * (error / target.relative_error) ** 2, 1.5), _MOST_GROWTH)
    years = {name: hazard["years"] for name, hazard in summary["hazards"].items() if name != ALL_HAZARDS}
    grown = {
        name: max(have, min(math.ceil(have * growth), target.max_years))
        if target.hazard in (name, ALL_HAZARDS)
        else have
        for name, have in years.items()
    }
    return None if grown == years else grown
