"""The `restoration` block of a study file."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from gridrisk.core.settings import Count, NonNegative, Positive, Settings

DAY_H = 24.0

# docs/restoration.md gives what each time rests on. The costs are illustrative and model-written.
DEFAULT_REPAIRS = {
    "line_point": {"mean_h": 10.0, "cost": 50e3},
    "line_bay": {"mean_h": 21 * DAY_H, "variation": 0.2, "cost": 500e3},
    "transformer": {"mean_h": 56 * DAY_H, "cost": 4e6},
    "substation": {"mean_h": 30 * DAY_H, "cost": 10e6},
    "plant": {"mean_h": 56 * DAY_H, "cost": 4e6},
    "ict_node": {"mean_h": 7 * DAY_H, "variation": 1.0, "cost": 500e3},
    "ict_link": {"mean_h": 7 * DAY_H, "variation": 1.0, "cost": 100e3},
    "nuclear_shutdown": {"mean_h": 7 * DAY_H, "cost": 0.0},
}


class Repair(Settings):
    mean_h: Positive
    """The mean of the lognormal repair time, unless the curve's damage state gives its own."""
    variation: NonNegative = 0.5
    """Its standard deviation over its mean; 0 for a fixed time. The default is our assumption."""
    cost: NonNegative
    """Of one repair, in your currency."""


class Repairs(Settings):
    """By class of part. A key that is left out keeps its default."""

    line_point: Repair
    line_bay: Repair
    transformer: Repair
    substation: Repair
    plant: Repair
    ict_node: Repair
    ict_link: Repair
    nuclear_shutdown: Repair

    @model_validator(mode="before")
    @classmethod
    def _fill_in_defaults(cls, block: Any) -> Any:
        if not isinstance(block, dict | None):
            return block
        given = DEFAULT_REPAIRS | (block or {})
        return {k: DEFAULT_REPAIRS.get(k, {}) | v if isinstance(v, dict) else v for k, v in given.items()}


class RestorationSettings(Settings):
    """The defaults are our assumptions."""

    switching_h: NonNegative = 1.0
    """After this, tripped branches are closed again, and whatever load can be served is."""
    manual_switching_h: NonNegative = 2.0
    """The delay in returning a branch or a substation that the operator cannot reach through ICT."""
    battery_h: NonNegative = 8.0
    """How long an ICT node runs on backup power."""
    crews: Count = 10
    """Each repairs one line, transformer or substation at a time. Plants and ICT have their own."""
    priority: Literal["load_first", "highest_voltage", "shortest_repair"] = "load_first"
    """Which asset gets the next crew and the next spare. `load_first` takes the repair that alone
    brings back the most load for each hour of work, and then goes by voltage."""
    spare_transformers: Annotated[int, Field(ge=0)] = 0
    """In stock at the start of each event. Any fits anywhere."""
    spare_swap_h: Positive = 7 * DAY_H
    """The time to put a spare in place."""
    repairs: Repairs = Field(default_factory=lambda: Repairs.model_validate({}))
    value_of_lost_load_per_mwh: NonNegative = 10_000.0
    """In your currency."""
    customers_per_mw: NonNegative = 500.0
    """For buses without a `customers` attribute, by the load in the grid file."""
