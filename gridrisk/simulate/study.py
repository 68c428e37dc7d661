"""The study file."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from gridrisk.core.settings import Count, Settings
from gridrisk.files.validation import Source, load_settings
from gridrisk.fragility.settings import Fragility
from gridrisk.grid.rules import CascadeSettings
from gridrisk.grid.settings import GridSettings
from gridrisk.hazards.models import Hazards
from gridrisk.ict.settings import IctSettings
from gridrisk.simulate.cluster import ClusterSettings
from gridrisk.simulate.metrics import AC_METRICS, RESTORATION_METRICS
from gridrisk.simulate.restoration.settings import RestorationSettings
from gridrisk.simulate.sampling_settings import SamplingSettings
from gridrisk.simulate.shutdown import NuclearShutdown

FORMAT_VERSION = 1


class StudyFile(Settings):
    """The keys that every kind of study has."""

    format_version: Literal[1] = 1
    """The version of the study format."""
    name: str = "Unnamed study"
    """The title of the report."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Every random draw follows from it."""

    @field_validator("format_version", mode="before")
    @classmethod
    def _not_from_the_future(cls, version: Any) -> Any:
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ValueError(f"this gridrisk reads versions up to {FORMAT_VERSION}. Upgrade gridrisk.")
        return version


class BareGrid(StudyFile):
    """The system alone, with no hazard."""

    grid: GridSettings
    cascade: CascadeSettings = Field(default_factory=CascadeSettings)
    ict: IctSettings | None = None
    """Without it, the operator sees and controls everything."""


class Study(BareGrid):
    """A hazard study. Paths are relative to the study file; `data:` names a published data set."""

    years: Count = 1000
    """Years to simulate, for each hazard that does not set its own."""
    hazards: Hazards
    fragility: Fragility = Field(default_factory=Fragility)
    nuclear_shutdown: NuclearShutdown | None = None
    """Without it, no plant shuts down for safety."""

    restoration: RestorationSettings | None = Field(default_factory=RestorationSettings)
    """`null` leaves out energy, duration, customers and cost."""
    sampling: SamplingSettings = Field(default_factory=SamplingSettings)
    cluster: ClusterSettings | None = None
    """Without it, the run uses this machine."""

    @model_validator(mode="after")
    def _sampling_aims_at_what_is_computed(self) -> Self:
        precision = self.sampling.precision
        for metric in (self.sampling.metric, *([precision.metric] if precision else [])):
            if metric in RESTORATION_METRICS and self.restoration is None:
                raise ValueError(f"sampling: {metric} needs the restoration block.")
            if metric in AC_METRICS and self.cascade.power_flow == "dc":
                raise ValueError(f"sampling: {metric} needs AC power flow.")
            if metric == "nuclear_shutdowns" and self.nuclear_shutdown is None:
                raise ValueError(f"sampling: {metric} needs the nuclear_shutdown block.")
        if precision and precision.hazard not in ("all", *self.hazards.chosen()):
            raise ValueError(f"sampling.precision.hazard: the study has no {precision.hazard}.")
        return self

    def years_by_hazard(self) -> dict[str, int]:
        return {name: model.years or self.years for name, model in self.hazards.chosen().items()}


def load_study(source: Source, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study file or a dict. Overrides are keyed by dotted paths, such as `grid.file`."""
    return load_settings(Study, source, overrides)
