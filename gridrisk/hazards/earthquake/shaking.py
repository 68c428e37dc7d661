"""From ruptures to accelerations at the sites: what every computed earthquake model shares."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.sphere import EARTH_RADIUS_KM, arc_km, cartesian_km
from gridrisk.core.streams import label, uniform_each
from gridrisk.hazards.base import REPLICATE, Catalogue, Hazard, Sites, ZonedBound, weighted_events
from gridrisk.hazards.earthquake.clearance import Clearance
from gridrisk.hazards.earthquake.ground_motion.base import GroundMotion, Paths
from gridrisk.hazards.earthquake.ruptures.distances import Ruptures, distances_km, extents_km
from gridrisk.hazards.earthquake.settings import ShakingSettings
from gridrisk.hazards.earthquake.sources.pieces import Draw
from gridrisk.hazards.earthquake.sources.reference import design
from gridrisk.hazards.earthquake.sources.sampler import Sampler
from gridrisk.hazards.earthquake.vs30 import site_vs30_ms
from gridrisk.hazards.zones import Zones, few_zones

_LONG_RUN, _BLOCK = 1000, 8192  # pairs
_MOST_ZONES, _RUNS_PER_ZONE = 48, 16
_WORTH_ZONES_G = 0.15  # a lower bound lets few parts through, so a closer one would cost more than it saves


class Shaking(Hazard):
    """A subclass's `outline` says when each law of the sampler has an earthquake."""

    def __init__(self, settings: ShakingSettings, sites: Sites, sampler: Sampler) -> None:
        self._sampler, self._residuals, self._conversion = sampler, settings.residuals, settings.pga_conversion
        self.median_factor = settings.median_factor
        self._clearance, self._places_km = Clearance(sites), cartesian_km(sites.lon, sites.lat)
        self._vs30_ms = site_vs30_ms(sites, settings.vs30_map, settings.vs30_ms, sampler.models)
        self._soils_ms = np.unique([self._vs30_ms.min(), self._vs30_ms.max()]).tolist()
        self.has_chances = bool(self._residuals and (self._residuals.between_event or self._residuals.within_event))

    def catalogue(self, stream: np.uint64, years: Ints) -> Catalogue:
        return self.filled_in(self.outline(stream, years)[0])

    def sized(self, events: Catalogue, law: Ints, least: float = -np.inf) -> Catalogue:
        """The outline of the events from some magnitude on: each has its own, from its law and its key."""
        if least > -np.inf:
            rows = np.flatnonzero(_draw(events, "magnitude") >= self._sampler.shares_below(least)[law])
            events, law = events.take(rows), law[rows]
        magnitude = self._sampler.magnitudes(law, partial(_draw, events))
        return replace(events, columns={"magnitude": magnitude}, internals={"law": law})

    def size(self, catalogue: Catalogue) -> Floats:
        return catalogue.columns["magnitude"]

    def filled_in(self, outline: Catalogue) -> Catalogue:
        return self._described(outline, outline.internals["law"], self.size(outline), partial(_draw, outline))

    def spread(self, name: str, nearest_km: Floats, events: int) -> Catalogue:
        """A reference catalogue of about so many events. `nearest_km` is each law's distance from the sites."""
        plan = design(self._sampler.laws, self._sampler.source, nearest_km, events)
        magnitude, annual_rate = self._sampler.even_magnitudes(plan.law, plan.draw)
        catalogue = self._described(weighted_events(name, annual_rate * plan.share), plan.law, magnitude, plan.draw)
        return replace(catalogue, internals=catalogue.internals | {REPLICATE: plan.replicate})

    def upper_bound(self, catalogue: Catalogue) -> Floats:
        """The shaking as near to the rupture as any site can be, on the worst soil and with the highest residual."""
        return self._highest_g(
            catalogue, self._clearance.at_least_km(catalogue.columns["lon"], catalogue.columns["lat"])
        )

    def bound_by_zone(self, divisor: Floats, first_site: Ints) -> ZonedBound:
        zones = few_zones(self._places_km, first_site, min(_MOST_ZONES, len(first_site) // _RUNS_PER_ZONE + 1))
        return ZonedBound(zones.of_run, partial(self._highest_within, zones, float(divisor.min())))

    def intensity(self, catalogue: Catalogue, events: Ints, sites: Ints) -> Floats:
        pga_g = np.empty(len(events))
        within = self._residuals.within(catalogue.key, self._places_km, events, sites) if self._residuals else None
        for model, pairs, rows, paths in self._all_paths(catalogue, events, sites):
            level = model.median(paths)
            if self._residuals and within is not None:
                between = catalogue.internals["between"][rows]
                level += self._residuals.added(model.deviations(paths), between, within[pairs])
            pga_g[pairs] = model.pga_g(level, self._conversion) * self.median_factor
        return pga_g

    def chances(self, catalogue: Catalogue, events: Ints, sites: Ints, levels: Floats) -> Floats:
        if not self._residuals:
            return super().chances(catalogue, events, sites, levels)
        chances = np.empty((len(events), len(levels)))
        for model, pairs, _, paths in self._all_paths(catalogue, events, sites):
            own_levels = model.level(levels / self.median_factor, self._conversion)
            chances[pairs] = self._residuals.chances(model.median(paths), model.deviations(paths), own_levels)
        return chances

    def _highest_within(self, zones: Zones, divisor: float, catalogue: Catalogue) -> Floats:
        anywhere = self.upper_bound(catalogue) / divisor
        bound, strong = np.repeat(anywhere[:, None], len(zones.radius_km), 1), np.flatnonzero(anywhere > _WORTH_ZONES_G)
        for first in range(0, len(strong), size := 4 * _BLOCK // len(zones.radius_km)):
            own = catalogue.take(rows := strong[first : first + size])
            epicentres_km = cartesian_km(own.columns["lon"], own.columns["lat"])
            squares = sum((zones.centre_km[:, [axis]] - epicentres_km[:, axis]) ** 2 for axis in range(3))
            nearest_km = np.maximum(np.sqrt(squares) - zones.radius_km[:, None], 0.0)
            bound[rows] = np.minimum(self._highest_g(own, nearest_km) / divisor, anywhere[rows]).T
        return bound

    def _highest_g(self, catalogue: Catalogue, nearest_km: Floats) -> Floats:
        """For sites that are at least so far from the epicentre. The last axis is that of the events."""
        bound = np.empty(nearest_km.shape)
        for model, events in self._by_model(catalogue, None):
            own = catalogue if isinstance(events, slice) else catalogue.take(events)
            paths = _paths(model, own, slice(None), self._least_km(model, own, nearest_km[..., events]), np.nan)
            bound[..., events] = model.pga_g(self._highest_level(model, paths, own), self._conversion)
        return bound * self.median_factor

    def _described(self, events: Catalogue, law: Ints, magnitude: Floats, draw: Draw) -> Catalogue:
        columns, internals = self._sampler.earthquakes(law, magnitude, draw)
        internals |= {"between": self._residuals.between(events.key)} if self._residuals else {}
        return replace(events, columns=columns, internals=internals)

    def _by_model(self, catalogue: Catalogue, events: Ints | None) -> Iterator[tuple[GroundMotion, Ints | slice]]:
        """Each model with the positions that it serves, among the given events or among all."""
        if len(models := self._sampler.models) == 1:
            yield models[0], slice(None)
            return
        chosen = catalogue.internals["model"] if events is None else catalogue.internals["model"][events]
        for row in np.flatnonzero(np.bincount(chosen)):
            yield models[row], np.flatnonzero(chosen == row)

    def _all_paths(
        self, catalogue: Catalogue, events: Ints, sites: Ints
    ) -> Iterator[tuple[GroundMotion, Ints | slice, Ints, Paths]]:
        """Blocks of pairs: their model, their positions, their events and their paths."""
        for model, served in self._by_model(catalogue, events):
            own_events, own_sites = (np.ascontiguousarray(own[served], dtype=np.int64) for own in (events, sites))
            measure_km = self._measurer(model, catalogue)
            for block, rows in _blocks(own_events):
                distance_km = measure_km(own_events[block], own_sites[block])
                vs30_ms = self._vs30_ms[own_sites[block]] if len(self._soils_ms) > 1 else self._soils_ms[0]
                pairs = block if isinstance(served, slice) else served[block]
                yield model, pairs, rows, _paths(model, catalogue, rows, distance_km, vs30_ms)

    def _measurer(self, model: GroundMotion, catalogue: Catalogue) -> Callable[[Ints, Ints], Floats]:
        """From pairs of an event and a site to the kind of distance that the model takes, in km."""
        if (extents := self._sampler.extents) and model.distance != "epicentral":
            return partial(
                distances_km, extents.cells, _ruptures(catalogue), self._places_km, model.distance == "rupture"
            )
        return partial(self._epicentral_km, cartesian_km(catalogue.columns["lon"], catalogue.columns["lat"]))

    def _epicentral_km(self, epicentres_km: Floats, events: Ints, sites: Ints) -> Floats:
        apart_km = epicentres_km.take(events, axis=0) - self._places_km.take(sites, axis=0)
        return arc_km(np.sqrt(np.einsum("ij,ij->i", apart_km, apart_km)))

    def _least_km(self, model: GroundMotion, catalogue: Catalogue, nearest_km: Floats) -> Floats:
        if not (extents := self._sampler.extents) or model.distance == "epicentral":
            return nearest_km
        radius_km, top_km = extents_km(extents.cells, _ruptures(catalogue))
        chord_km = nearest_km * (1 - (nearest_km / EARTH_RADIUS_KM) ** 2 / 24)  # or a little less
        across_km = np.maximum(chord_km - radius_km, 0.0)
        return np.sqrt(across_km**2 + np.maximum(top_km, 0.0) ** 2) if model.distance == "rupture" else across_km

    def _highest_level(self, model: GroundMotion, nearest: Paths, catalogue: Catalogue) -> Floats:
        soils_ms = self._soils_ms[0], self._soils_ms[-1]
        level = model.highest_median(nearest, *soils_ms)
        if not (residuals := self._residuals):
            return level

        def most_added(paths: Paths) -> Floats:
            deviations = [model.deviations(paths._replace(vs30_ms=vs30_ms)) for vs30_ms in self._soils_ms]
            added = [residuals.most_added(own, catalogue.internals["between"]) for own in deviations]
            return np.maximum(added[0], added[-1])

        if np.isinf(model.steady_scatter_km):
            return level + most_added(nearest)
        nearby, far = most_added(nearest), most_added(nearest._replace(distance_km=np.array([np.inf])))
        beyond = nearest._replace(distance_km=np.maximum(nearest.distance_km, model.steady_scatter_km))
        return np.maximum(level + nearby, model.highest_median(beyond, *soils_ms) + far)


def _draw(events: Catalogue, purpose: str) -> Floats:
    return uniform_each(events.key, label(purpose))


def _paths(
    model: GroundMotion, catalogue: Catalogue, events: Ints | slice, distance_km: Floats, vs30_ms: Floats | float
) -> Paths:
    rupture = {name: catalogue.columns[name][events] for name in model.needs - {"vs30_ms"}}
    return Paths(catalogue.columns["magnitude"][events], distance_km, vs30_ms=vs30_ms, **rupture)


def _ruptures(catalogue: Catalogue) -> Ruptures:
    facts = catalogue.columns | catalogue.internals
    return Ruptures._make(np.ascontiguousarray(facts[name]) for name in Ruptures._fields)


def _blocks(events: Ints) -> Iterator[tuple[slice, Ints]]:
    """Stretches of pairs that fit the processor's cache, and their events. A long run of one event has a block of its
    own, in which the event is named once, so that what depends on it alone is computed once."""
    edges = np.concatenate([[0], np.flatnonzero(events[1:] != events[:-1]) + 1, [len(events)]])
    long, done = np.flatnonzero(np.diff(edges) >= _LONG_RUN), 0
    for start, end in [*zip(edges[long].tolist(), edges[long + 1].tolist(), strict=True), (len(events), len(events))]:
        for first in range(done, start, _BLOCK):
            yield (block := slice(first, min(first + _BLOCK, start))), events[block]
        if (done := end) > start:
            yield slice(start, end), events[start : start + 1]
