"""States that differ from the forecast by random errors in load and generation."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from gridrisk.core import notes
from gridrisk.core.errors import some_of
from gridrisk.core.streams import derive_each, label, labels, stream, uniform_each
from gridrisk.grid.kinds import EXTERNAL, LOAD
from gridrisk.grid.network import Network
from gridrisk.studies.operational.settings import ForecastErrors
from gridrisk.studies.states.state import State, rebalanced

_COMMON = label("common")


class ErrorDraws:
    def __init__(self, network: Network, settings: ForecastErrors, seed: int) -> None:
        self._network, units = network, network.units
        self._factor = np.ones((settings.samples, len(units)))
        self._is_uncertain = np.zeros(len(units), dtype=bool)
        for name, error in settings.errors.items():
            is_own = error.pick(network, error.of == "load", f"forecast_errors.errors.{name}")
            if len(external := units.ids[is_own & (units.kind == EXTERNAL)]):
                notes.warn(
                    f"forecast_errors.errors.{name}: includes {some_of(external)}, which then cannot make up for other "
                    "errors or for outages. Narrow it by 'technologies' or 'units' if that is not meant."
                )
            keys = derive_each(stream(seed, f"forecast error/{name}"), np.arange(settings.samples))[:, None]
            common, own = ndtri(uniform_each(keys, _COMMON)), ndtri(uniform_each(keys, labels(units.ids[is_own])))
            normal = np.sqrt(error.correlation) * common + np.sqrt(1 - error.correlation) * own
            self._factor[:, is_own] *= np.maximum(1 + error.sd_share * normal, 0.0)
            self._is_uncertain |= is_own

    def state(self, forecast: State, draw: int) -> State:
        """An uncertain plant gives what it has, up to its capacity. The other sources make up the difference."""
        units = self._network.units
        is_plant = self._is_uncertain & (units.kind != LOAD)
        wanted_mw = forecast.wanted_mw * self._factor[draw]
        # A static generator states no capacity beyond its output.
        wanted_mw = np.where(is_plant & units.is_source, np.minimum(wanted_mw, units.max_mw), wanted_mw)
        drawn = replace(forecast, wanted_mw=wanted_mw, max_mw=np.where(is_plant, wanted_mw, forecast.max_mw))
        return rebalanced(self._network, drawn, ~is_plant)
