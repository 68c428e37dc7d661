"""Which parameters matter, and how wide the models' uncertainty is."""

from typing import Any

import numpy as np
import xarray as xr

from gridrisk.core.arrays import Floats, Ints
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.study.sweep import MORRIS_LEVELS
from gridrisk.studies.sweep.design import Design, unit_problem
from gridrisk.studies.sweep.figures import with_margin
from gridrisk.studies.variants import paired

FRACTILES = (0.05, 0.16, 0.5, 0.84, 0.95)


def model_uncertainty(
    metric: str, design: Design, variants: list[dict[str, Losses]], figures: xr.Dataset, thresholds: Floats
) -> xr.Dataset:
    """The weighted mean with its sampling error, and apart from that the fractiles among the variants."""
    terms, hazards = list(zip(design.weights, variants, strict=True)), figures.hazard.to_numpy().tolist()
    axis = f"{metric}_threshold"
    curves = np.array([with_margin(*paired.frequency(terms, hazard, thresholds)) for hazard in hazards])
    means = np.array([paired.expected_annual(terms, hazard) for hazard in hazards], dtype=float)
    variables: dict[str, Any] = {}
    shares = np.array(FRACTILES) - 1e-9  # weights such as 0.16 add up to a fractile exactly, but for rounding
    for name, mean, dims in (("frequency", curves, ("hazard", axis)), ("expected_annual", means, ("hazard",))):
        own = figures[f"{metric}_{name}"]
        values = own.sel(bound="value").to_numpy()
        fractiles = np.quantile(values, shares, axis=0, weights=design.weights, method="inverted_cdf")
        variables[f"{metric}_mean_{name}"] = ((*dims, "bound"), np.maximum(mean, 0), own.attrs)
        variables[f"{metric}_fractile_{name}"] = (("fractile", *dims), fractiles, own.attrs)
    return xr.Dataset(variables, {"fractile": list(FRACTILES)})


def parameter_effects(metric: str, design: Design, keys: list[str], figures: xr.Dataset) -> xr.Dataset:
    """By parameter, for the expected annual loss: its swing, and the method's own indices."""
    outputs = figures[f"{metric}_expected_annual"].sel(bound="value")
    variables: dict[str, Any] = {}
    if design.method != "morris":  # a trajectory's points are so alike that a key would get the others' effects
        swings = [[_swing(design, level, output) for level in design.level.T] for output in outputs.to_numpy().T]
        variables[f"{metric}_swing"] = (("hazard", "parameter", "end"), np.array(swings), outputs.attrs)
    if design.method in ("morris", "sobol"):
        indices = [_indices(design, output) for output in outputs.to_numpy().T]
        for name in indices[0]:
            units = outputs.attrs if design.method == "morris" else {"units": "1"}
            values = np.array([own[name] for own in indices])
            values = values if name == "sobol_first" else np.maximum(values, 0)  # only that estimate has a sign
            variables[f"{metric}_{name}"] = (("hazard", "parameter", "bound"), values, units)
    return xr.Dataset(variables, {"parameter": keys, "end": ["least", "most"]})


def _swing(design: Design, level: Ints, output: Floats) -> tuple[float, float]:
    """The least and the largest mean output among a parameter's values, or among the thirds of its range."""
    weight = np.bincount(level, design.weights)
    means = np.bincount(level, design.weights * output)[weight > 0] / weight[weight > 0]
    return means.min(), means.max()


def _indices(design: Design, output: Floats) -> dict[str, Floats]:
    """With SALib's 95 % bootstrap intervals, which cover the sampling of parameters but not that of events."""
    from SALib.analyze import morris, sobol

    problem = unit_problem(design.position.shape[1])
    names = {
        "sobol": {"sobol_first": "S1", "sobol_total": "ST"},
        "morris": {"morris_mu_star": "mu_star", "morris_sigma": "sigma"},
    }[design.method]
    if np.ptp(output) == 0:
        return dict.fromkeys(names, np.zeros((problem["num_vars"], 3)))
    if design.method == "sobol":
        found = sobol.analyze(problem, output, calc_second_order=False, seed=1)
    else:
        found = morris.analyze(problem, design.position, output, num_levels=MORRIS_LEVELS, seed=1)
    margins = {name: np.asarray(found.get(f"{key}_conf", np.nan)) for name, key in names.items()}
    return {
        name: np.column_stack(
            [np.asarray(found[key]) + sign * margins[name] if sign else found[key] for sign in (0, -1, 1)]
        )
        for name, key in names.items()
    }
