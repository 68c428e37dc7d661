"""What the merge needs to know of a run of years. The summaries of several runs add up to that of all."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.rounding import DECIMALS
from gridrisk.simulate.cascade.outcome import GENERATIONS
from gridrisk.simulate.chunks import ChunkResult
from gridrisk.simulate.losses.digest import Digest
from gridrisk.simulate.losses.levels import Levels
from gridrisk.simulate.losses.metrics import METRICS
from gridrisk.simulate.losses.rows import combine
from gridrisk.simulate.losses.sums import Sums
from gridrisk.simulate.study.report import MOST_EVENTS_SHOWN

_RANKED_BY = ("load_lost_mw", "lines_out", "year", "event")
_LEAST_WAITING = 2**22  # bytes


class Counts(NamedTuple):
    events: float
    damaging_events: float
    weight: float
    squared_weight: float


class Summary(NamedTuple):
    counts: Counts
    generations: Floats
    """The weighted number of outages in each."""
    worst: Floats
    """A row for each of the worst events: its load lost, its lines out, its year and its number."""
    by_asset: dict[str, Floats]
    by_metric: dict[str, Digest]
    by_region: dict[str, Sums]
    """By metric."""

    @classmethod
    def of(cls, result: ChunkResult, region_of_bus: Ints) -> "Summary":
        events, years = result.events, result.chunk.years
        weight, year = events["weight"], events["year"]
        by_region = {name: own for name, own in result.by_bus.items() if name != "bus"}
        by_region = combine(by_region | {"region": region_of_bus[result.by_bus["bus"]]}, ["event", "region"])
        row, place = by_region["event"], (by_region["region"], int(region_of_bus.max(initial=0)) + 1)
        return cls(
            Counts(result.events_drawn, len(weight), weight.sum(), (weight**2).sum()),
            np.array([np.sum(weight * events[name]) for name in GENERATIONS if name in events]),
            _worst(np.column_stack([events.get(name, np.zeros(len(year))) for name in _RANKED_BY])),
            result.tallies,
            {name: Digest.of(events[name].round(DECIMALS), weight, year, years) for name in METRICS if name in events},
            {
                name: Sums.by_place(by_region[name].round(DECIMALS), weight[row], year[row], years, *place)
                for name in METRICS
                if name in by_region
            },
        )

    @classmethod
    def joined(cls, parts: Sequence["Summary"]) -> "Summary":
        counts, generations, worst, by_asset, by_metric, by_region = zip(*parts, strict=True)
        return cls(
            Counts._make(np.sum(counts, axis=0)),
            np.sum(generations, axis=0),
            _worst(np.concatenate(worst)),
            {name: np.sum([own[name] for own in by_asset], axis=0) for name in by_asset[0]},
            {name: Digest.joined([own[name] for own in by_metric]) for name in by_metric[0]},
            {name: Sums.joined([own[name] for own in by_region]) for name in by_region[0]},
        )

    def to_bytes(self) -> bytes:
        """A line with the names and the shapes of the arrays, and then all their numbers."""
        digests = (own for digest in self.by_metric.values() for own in digest)
        parts = self.counts, self.generations, self.worst, *self.by_asset.values(), *digests, *self.by_region.values()
        arrays = [np.array(own, dtype="<f8") for own in parts]
        index = [list(self.by_asset), list(self.by_metric), list(self.by_region), [own.shape for own in arrays]]
        numbers = pa.compress(b"".join(own.tobytes() for own in arrays), "lz4", asbytes=True)
        return json.dumps(index).encode() + b"\n" + numbers

    @classmethod
    def from_bytes(cls, encoded: bytes | memoryview) -> "Summary":
        index, _, packed = bytes(encoded).partition(b"\n")
        tallies, metrics, local_metrics, shapes = json.loads(index)
        ends = np.cumsum([math.prod(shape) for shape in shapes]).tolist()
        numbers = np.frombuffer(pa.decompress(packed, 8 * ends[-1], "lz4", asbytes=True), "<f8")
        arrays = (numbers[end - math.prod(shape) : end].reshape(shape) for end, shape in zip(ends, shapes, strict=True))

        def digest() -> Digest:
            return Digest(Levels(*next(arrays)), Levels(*next(arrays)), Levels(*next(arrays)), Sums(*next(arrays)))

        return cls(
            Counts(*next(arrays)),
            next(arrays),
            next(arrays),
            {name: next(arrays) for name in tallies},
            {name: digest() for name in metrics},
            {name: Sums(*next(arrays)) for name in local_metrics},
        )


def _worst(events: Floats) -> Floats:
    """By load lost and then by lines out. Among equals, the earlier comes first."""
    return events[np.lexsort((-events[:, 1], -events[:, 0]))[:MOST_EVENTS_SHOWN]]


class RunningSummary:
    """Joins summaries in batches as large as their sum so far, so that time is linear and memory bounded."""

    def __init__(self) -> None:
        self._parts: list[Summary] = []
        self._joined_bytes = self._waiting_bytes = 0

    def add(self, part: Summary) -> None:
        self._parts.append(part)
        self._waiting_bytes += _size_bytes(part)
        if self._waiting_bytes > max(2 * self._joined_bytes, _LEAST_WAITING):
            self._parts = [self.whole()]
            self._joined_bytes, self._waiting_bytes = _size_bytes(self._parts[0]), 0

    def sums(self, metric: str) -> list[Sums]:
        """Together, they are those of all the years added so far."""
        return [part.by_metric[metric].sums for part in self._parts]

    def whole(self) -> Summary:
        return Summary.joined(self._parts)


def _size_bytes(summary: Summary) -> int:
    levels = sum(len(own.loss) for digest in summary.by_metric.values() for own in digest[:3])
    regions = sum(len(own.total) for own in summary.by_region.values())
    others = sum(map(len, summary.by_asset.values())) + 200 * len(summary.by_metric)  # the last for Python's objects
    return 8 * (len(Levels._fields) * levels + len(Sums._fields) * regions + others)
