"""Draws earthquakes from the laws of a list of sources."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridrisk.core.arrays import Floats, Ints, expand
from gridrisk.hazards.earthquake.ground_motion.base import GroundMotion
from gridrisk.hazards.earthquake.sources.epicentres import Epicentres
from gridrisk.hazards.earthquake.sources.magnitudes import Laws
from gridrisk.hazards.earthquake.sources.pieces import Draw, Pieces
from gridrisk.hazards.earthquake.sources.rupturing import Extents, Facts, Mechanisms
from gridrisk.hazards.earthquake.sources.source import Source

ModelsByRegion = Mapping[str, Sequence[tuple[GroundMotion, float]]]
"""For each tectonic region, its ground-motion models with their weights."""

_OF_FINITE_RUPTURES = frozenset({"depth_km", "rake_deg", "strike_deg", "dip_deg"})


class Sampler:
    """Ruptures get an extent only if a ground-motion model measures to it, or if they lie on a fault."""

    def __init__(
        self,
        sources: list[Source],
        models: ModelsByRegion,
        scaling: str,
        area_sigma: float = 0.0,
        also_wanted: frozenset[str] = frozenset(),
    ) -> None:
        self.models = list(dict.fromkeys(model for own in models.values() for model, _ in own))
        self._models = Pieces.of([[weight for _, weight in own] for own in models.values()])
        self._model = np.array(
            [self.models.index(model) for own in models.values() for model, _ in own], dtype=np.int64
        )
        self._region = np.array([list(models).index(source.region) for source in sources], dtype=np.int64)
        self._names = np.array([source.name for source in sources], dtype=str)
        self.source, _ = expand(np.array([len(source.laws.annual_rate) for source in sources]))
        laws, weights = Laws.joined([source.laws for source in sources]), np.array([own.weight for own in sources])
        self.laws = laws._replace(annual_rate=laws.annual_rate * weights[self.source])
        self._epicentres = Epicentres(sources)
        self._place = self._epicentres.first_place[self.source] + laws.point
        is_finite = any(model.distance != "epicentral" for model in self.models) or any(own.surface for own in sources)
        self.wanted = _OF_FINITE_RUPTURES if is_finite else also_wanted.union(*(model.needs for model in self.models))
        self._mechanisms = Mechanisms(sources, self.wanted)
        self.extents = Extents(sources, scaling, area_sigma) if is_finite else None

    def magnitudes(self, law: Ints, draw: Draw) -> Floats:
        """As often as they occur."""
        beta, lowest = np.log(10) * self.laws.b_value, self.laws.min_magnitude
        reach = np.expm1(-beta * (self.laws.max_magnitude - lowest))
        return lowest[law] - np.log1p(draw("magnitude") * reach[law]) / beta[law]

    def shares_below(self, magnitude: float) -> Floats:
        """By law: a lower draw gives a lower magnitude than this."""
        beta, span = np.log(10) * self.laws.b_value, self.laws.max_magnitude - self.laws.min_magnitude
        excess = np.clip(magnitude - self.laws.min_magnitude, 0.0, span)
        is_below = (magnitude > self.laws.max_magnitude).astype(float)
        return np.divide(np.expm1(-beta * excess), np.expm1(-beta * span), out=is_below, where=span > 0)

    def even_magnitudes(self, law: Ints, draw: Draw) -> tuple[Floats, Floats]:
        """Large ones as often as small ones, and the yearly rate that each would have if it stood for its whole law."""
        from scipy.special import exprel

        laws = self.laws.take(law)
        beta, span = np.log(10) * laws.b_value, laws.max_magnitude - laws.min_magnitude
        excess = draw("magnitude") * span
        return laws.min_magnitude + excess, laws.annual_rate * np.exp(-beta * excess) / exprel(-beta * span)

    def earthquakes(self, law: Ints, magnitude: Floats, draw: Draw) -> tuple[Facts, Facts]:
        """What describes each to the user, and what else its shaking depends on."""
        source = self.source[law]
        lon, lat = self._epicentres.draw(self._place[law], draw)
        columns = {"source": self._names[source], "magnitude": magnitude, "lon": lon, "lat": lat}
        columns |= self._mechanisms.draw(source, draw)
        internals = self.extents.draw(source, columns, draw) if self.extents else {}
        if len(self.models) > 1:
            internals["model"] = self._model[self._models.pick(self._region[source], draw, "ground motion")]
            columns["ground_motion"] = np.array([model.model for model in self.models])[internals["model"]]
        return columns, internals
