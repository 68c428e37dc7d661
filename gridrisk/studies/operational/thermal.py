"""The chance that a transformer overheats, by the differential equations of IEC 60076-7."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gridrisk.core.arrays import Floats, Texts
from gridrisk.core.streams import derive_each, label, stream, uniform_each
from gridrisk.studies.operational.settings import ThermalSettings

_MINUTES = np.arange(5.0, 61.0, 5.0)[:, None]  # where in each hour the peak is looked for


class Factors(NamedTuple):
    """By sample, on the current and on each uncertain constant."""

    current: Floats
    oil_rise: Floats
    gradient: Floats
    oil_time: Floats
    winding_time: Floats


def hourly_peaks_c(
    model: ThermalSettings, loading: Floats, ambient_c: Floats, factors: Factors
) -> tuple[Floats, Floats]:
    """The highest top-oil and hot-spot temperatures, by hour and sample. The first hour is a steady state.

    `ambient_c` goes by hour and sample. Within an hour the input is constant, so each lag is solved exactly.
    """
    current = loading[:, None] * factors.current
    losses = (1 + model.loss_ratio * current**2) / (1 + model.loss_ratio)
    oil_c = ambient_c + model.top_oil_rise_k * factors.oil_rise * losses**model.oil_exponent
    gradient_k = model.hot_spot_gradient_k * factors.gradient * current**model.winding_exponent
    # Three lags: the top oil, the winding, and the oil flow that catches up with the winding.
    targets = np.stack([oil_c, model.k21 * gradient_k, (model.k21 - 1) * gradient_k], axis=1)
    oil_min = model.oil_time_constant_min * factors.oil_time
    winding_min = model.winding_time_constant_min * factors.winding_time
    time_constants_min = np.stack([model.k11 * oil_min, model.k22 * winding_min, oil_min / model.k22])
    decay = np.exp(-_MINUTES / time_constants_min[:, None])
    top_oil_c, hot_spot_c, now = np.empty_like(oil_c), np.empty_like(oil_c), targets[0]
    for hour, target in enumerate(targets):
        course = target[:, None] + (now - target)[:, None] * decay
        top_oil_c[hour], hot_spot_c[hour] = course[0].max(axis=0), (course[0] + course[1] - course[2]).max(axis=0)
        now = course[:, -1]
    return top_oil_c, hot_spot_c


def thermal_risk(
    model: ThermalSettings, ids: Texts, loading: Floats, ambient_c: Floats, hours: list[str], seed: int
) -> pd.DataFrame:
    """One row for each transformer. `loading` goes by hour and transformer. An error lasts through all the hours."""
    keys = derive_each(stream(seed, "thermal"), np.arange(model.samples))
    drawn_ambient_c = ambient_c[:, None] + model.ambient_sd_k * ndtri(uniform_each(keys, label("ambient")))
    sigma, rows = np.sqrt(np.log1p(model.constants_sd_share**2)), []
    for transformer, own_loading in zip(ids.tolist(), loading.T, strict=True):
        normal = ndtri(uniform_each(derive_each(keys, label(transformer)), np.arange(len(Factors._fields))[:, None]))
        current = np.maximum(1 + model.current_sd_share * normal[0], 0.0)
        factors = Factors(current, *np.exp(sigma * normal[1:] - sigma**2 / 2))
        top_oil_c, hot_spot_c = hourly_peaks_c(model, own_loading, drawn_ambient_c, factors)
        oil_passes = top_oil_c.max(axis=0) > model.top_oil_limit_c
        winding_passes = hot_spot_c.max(axis=0) > model.hot_spot_limit_c
        either = (oil_passes | winding_passes).mean()
        rows.append(
            {
                "transformer": transformer,
                "probability": either,
                "standard_error": np.sqrt(either * (1 - either) / (model.samples - 1)),
                "top_oil_probability": oil_passes.mean(),
                "hot_spot_probability": winding_passes.mean(),
                "peak_loading": own_loading.max(),
                "median_top_oil_c": np.median(top_oil_c.max(axis=0)),
                "median_hot_spot_c": np.median(hot_spot_c.max(axis=0)),
                "hottest_hour": hours[hot_spot_c.mean(axis=1).argmax()],
            }
        )
    return pd.DataFrame(rows).sort_values(["probability", "median_hot_spot_c"], ascending=False, kind="stable")
