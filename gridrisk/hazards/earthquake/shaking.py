"""From point ruptures to accelerations at the sites: what every computed earthquake model shares."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from gridrisk.core import notes
from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.settings import Positive, default_model
from gridrisk.core.sphere import arc_km, cartesian_km
from gridrisk.hazards.base import Catalogue, Hazard, HazardSettings, Sites
from gridrisk.hazards.earthquake.akkar_2014 import Akkar2014
from gridrisk.hazards.earthquake.allen_2012 import Allen2012
from gridrisk.hazards.earthquake.bindi_2014 import Bindi2014
from gridrisk.hazards.earthquake.clearance import Clearance
from gridrisk.hazards.earthquake.conversions import Conversion
from gridrisk.hazards.earthquake.ecos09 import Ecos09
from gridrisk.hazards.earthquake.ground_motion import Paths
from gridrisk.hazards.earthquake.koevesligethy import Koevesligethy
from gridrisk.hazards.earthquake.residuals import Residuals

GroundMotionModel = Annotated[
    Ecos09 | Allen2012 | Koevesligethy | Akkar2014 | Bindi2014,
    Field(discriminator="model"),
    default_model("ecos09"),
    BeforeValidator(lambda block: {"model": block} if isinstance(block, str) else block),
]


class ShakingSettings(HazardSettings):
    ground_motion: GroundMotionModel = Field(default_factory=Ecos09)
    """How shaking falls with distance. The default model is `ecos09`."""
    pga_conversion: Conversion = "worden_2012"
    """Between intensity and acceleration. The default is the more conservative at damaging intensities."""
    vs30_ms: Positive = 800.0
    """The shear-wave speed of the top 30 m, where the grid gives none. The default, rock, is our assumption."""
    residuals: Residuals | None = None
    """Without it, every site feels the median, as in the ETH study."""


class Shaking(Hazard):
    """Subclasses draw the ruptures, and pass them through `with_ruptures`."""

    def __init__(self, settings: ShakingSettings, sites: Sites) -> None:
        self._model, self._residuals = settings.ground_motion, settings.residuals
        self._conversion = settings.pga_conversion
        self._clearance, self._places_km = Clearance(sites), cartesian_km(sites.lon, sites.lat)
        self._vs30_ms = _site_vs30_ms(settings, sites)

    def with_ruptures(self, events: Catalogue, columns: dict[str, np.ndarray]) -> Catalogue:
        """`columns` are `source`, `magnitude`, `lon`, `lat`, and what the model needs of `depth_km` and `rake_deg`."""
        internals = {"between": self._residuals.between(events.key)} if self._residuals else {}
        return replace(events, columns=columns, internals=internals)

    def upper_bound(self, catalogue: Catalogue) -> Floats:
        """The shaking at the nearest site, as if it had the worst soil and the highest residual."""
        nearest_km = self._clearance.at_least_km(catalogue.columns["lon"], catalogue.columns["lat"])
        paths = self._paths(catalogue, slice(None), nearest_km)
        if self._vs30_ms is not None:
            paths = paths._replace(vs30_ms=self._model.worst_vs30_ms(paths, self._vs30_ms.min(), self._vs30_ms.max()))
        level = self._model.median(paths)
        if self._residuals:
            residuals = catalogue.internals["between"], self._residuals.highest_within
            far = paths._replace(epicentral_km=np.full(len(catalogue), np.inf))  # a weak event scatters least there
            level += np.maximum(self._scatter(paths, *residuals), self._scatter(far, *residuals))
        return self._model.pga_g(level, self._conversion)

    def intensity(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        epicentres_km = cartesian_km(catalogue.columns["lon"], catalogue.columns["lat"])
        apart_km = epicentres_km.take(events, axis=0) - self._places_km.take(sites, axis=0)
        paths = self._paths(catalogue, events, arc_km(np.sqrt(np.einsum("ij,ij->i", apart_km, apart_km))))
        if self._vs30_ms is not None:
            paths = paths._replace(vs30_ms=self._vs30_ms[sites])
        level = self._model.median(paths)
        if self._residuals:
            within = self._residuals.within(catalogue.key, self._places_km, events, sites)
            level += self._scatter(paths, catalogue.internals["between"][events], within)
        return self._model.pga_g(level, self._conversion)

    def _paths(self, catalogue: Catalogue, events: Ints | slice, epicentral_km: Floats) -> Paths:
        rupture = {name: catalogue.columns[name][events] for name in self._model.needs - {"vs30_ms"}}
        return Paths(catalogue.columns["magnitude"][events], epicentral_km, **rupture)

    def _scatter(self, paths: Paths, between: Floats, within: Floats | float) -> Floats:
        between_sd, within_sd = self._model.deviations(paths)
        return between_sd * between + within_sd * within


def _site_vs30_ms(settings: ShakingSettings, sites: Sites) -> Floats | None:
    given = np.full(len(sites), np.nan) if sites.vs30_ms is None else sites.vs30_ms
    is_missing = np.isnan(given)
    if "vs30_ms" not in settings.ground_motion.needs:
        if not is_missing.all() or settings.vs30_ms != ShakingSettings.model_fields["vs30_ms"].default:
            notes.warn(
                f"hazards.earthquake: {settings.ground_motion.model} has no site term, so Vs30 has no effect. "
                "The ground-motion models akkar_2014 and bindi_2014 use it."
            )
        return None
    if is_missing.any():
        notes.assume(f"Vs30 is {settings.vs30_ms:g} m/s at {is_missing.sum():,} of {len(sites):,} exposed points.")
    return np.where(is_missing, settings.vs30_ms, given)
