"""A study's own model together with the others that it may just as well have."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.errors import InputError
from gridrisk.core.muting import quietly
from gridrisk.core.stages import in_stage
from gridrisk.files.validation import checked_settings
from gridrisk.files.yaml import Document
from gridrisk.simulate.model import Model
from gridrisk.simulate.study.file import Study
from gridrisk.simulate.uncertainty.assumptions import Change, hazard_of, list_assumptions
from gridrisk.simulate.uncertainty.builder import BranchBuilder
from gridrisk.simulate.uncertainty.design import Design, draw_design
from gridrisk.simulate.variants.changes import changed_document


@dataclass(frozen=True)
class Branches:
    models: list[Model]
    """The study's own comes first."""
    design: Design | None = None
    stand_in: dict[str, Ints] = field(default_factory=dict)
    """By hazard, and for each of the others: the first model that differs from it in nothing that this hazard meets."""
    effort: float = 0.0

    @property
    def own(self) -> Model:
        return self.models[0]

    @property
    def weights(self) -> Floats:
        """Of the others. If there are none, the study's own stands for all."""
        return self.design.weights if self.design else np.ones(1)

    def with_own(self, model: Model) -> "Branches":
        return replace(self, models=[model, *self.models[1:]])

    def simulated(self, hazard: str) -> list[int]:
        """The models to simulate. None, if all are as the study's own."""
        rows = self.stand_in.get(hazard, np.empty(0, dtype=np.int64))
        return np.union1d([0], rows).tolist() if rows.any() else []


def build_branches(own: Model) -> Branches:
    if own.study.uncertainty is None or not (assumptions := list_assumptions(own.study)):
        return Branches([own])
    design = draw_design(assumptions, own.study.uncertainty.models)
    changes, builder, models = design.changes(), BranchBuilder(own), [own]
    document = Document("", own.study.model_dump(exclude={"calibration"}))
    for change in in_stage("Building the other models", changes):
        try:
            study = checked_settings(Study, changed_document(document, change))
            _require_comparable(study, own.study)
            models.append(quietly(partial(builder.model, study)))
            if models[-1].is_scenario != own.is_scenario:
                raise InputError("a scenario has no yearly rate, so all models must be scenarios, or none.")
        except InputError as error:
            raise InputError(*(_placed(problem, change, own.study) for problem in error.problems)) from None
    stand_in = {hazard: _stand_ins(changes, hazard) for hazard in own.failure_models}
    return Branches(models, design, stand_in, own.study.uncertainty.effort)


def _require_comparable(study: Study, own: Study) -> None:
    for what, of in (
        ("hazards and years", Study.years_by_hazard),
        ("restoration block", lambda one: one.restoration is None),
        ("distribution block", lambda one: one.distribution is None),
        ("nuclear_shutdown block", lambda one: one.nuclear_shutdown is None),
        ("kind of power flow", lambda one: one.cascade.power_flow == "dc"),
    ):
        if of(study) != of(own):
            raise InputError(f"every model must have the study's {what}. Compare these with 'gridrisk sweep'.")


def _placed(problem: str, change: Change, study: Study) -> str:
    stated = study.uncertainty.parameters if study.uncertainty else {}
    values = ", ".join(f"{key}={change[key]}" for key in stated)
    where = f"uncertainty, in the model with {values}" if values else "uncertainty, in one of the other models"
    return f"{where}: {problem}" + ("" if values else " State that key, or set uncertainty.defaults to false.")


def _stand_ins(changes: list[Change], hazard: str) -> Ints:
    met = [repr({key: v for key, v in own.items() if hazard_of(key) in (None, hazard)}) for own in [{}, *changes]]
    return np.array([met.index(own) for own in met[1:]])
