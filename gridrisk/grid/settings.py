"""The `grid` block of a study file."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from gridrisk.core.settings import Positive, Probability, Settings
from gridrisk.files.paths import InputPath


class Area(Settings):
    """The part of the grid that is exposed and counted. Power flows over all of it."""

    zones: list[str] | None = None
    """Buses whose zone or country is one of these."""
    buses: list[str] | None = None
    """These buses, by id or name."""
    file: InputPath | None = None
    """Buses inside the polygons of this geodata file."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.require_one_of("zones", "buses", "file")
        return self


class Snapshot(Settings):
    """One state of load and generation that an event may meet."""

    probability: Probability | None = None
    """Share of the time. Without any, the snapshots are equally likely."""
    season: Literal["summer", "winter", "any"] | None = None
    """Storms meet no summer snapshot. By default `summer` or `winter` if so named, else `any`."""
    load_scale: Positive = 1.0
    """Factor on every load, and on the file's generation with it."""
    rating_scale: Positive = 1.0
    """Factor on every rating."""
    file: InputPath | None = None
    """The same grid with this snapshot's loads, dispatch and ratings."""


class GridSettings(Settings):
    """The network, and its state before an event."""

    file: InputPath
    """The network."""
    area: Area | None = None
    """By default the whole grid."""
    snapshots: dict[str, Snapshot] = Field(default_factory=lambda: {"base": Snapshot()}, min_length=1)
    """By name. By default the file as it stands."""
    dispatch: Literal["auto", "file", "optimal"] = "auto"
    """`auto` takes the file's dispatch, or a DC optimal power flow where it has none."""
    dispatch_loading: Positive = 0.9
    """Share of its rating that a branch may carry after optimal dispatch, redispatch or raised
    ratings. The default is our assumption."""
    base_overloads: Literal["refuse", "redispatch", "raise_ratings"] = "refuse"
    """What to do with a snapshot that is overloaded before any event."""
    unrated: Literal["warn", "unlimited"] = "warn"
    """Branches without a rating never overload. `unlimited` accepts that without a warning."""

    @model_validator(mode="after")
    def _probabilities_sum_to_one(self) -> Self:
        given = [s.probability for s in self.snapshots.values() if s.probability is not None]
        if given and len(given) < len(self.snapshots):
            raise ValueError("give every snapshot a probability, or none")
        if given and not math.isclose(sum(given), 1.0, abs_tol=1e-3):
            raise ValueError(f"the snapshots' probabilities sum to {sum(given):g}, not to 1")
        return self
