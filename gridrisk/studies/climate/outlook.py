"""The variants that put a model into each state of its hazards, and the losses of any mixture of these."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gridrisk.core import notes
from gridrisk.core.errors import InputError
from gridrisk.files.yaml import Document
from gridrisk.hazards.base import Hazard
from gridrisk.hazards.scaled import Scaled
from gridrisk.simulate.exposure.failure_model import FailureModel
from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.model import Model
from gridrisk.simulate.study.climate import ClimateSettings
from gridrisk.simulate.study.file import Study
from gridrisk.simulate.variants.changes import varied_study
from gridrisk.studies.climate.timeline import Mixture, State
from gridrisk.studies.variants.paired import Terms
from gridrisk.studies.variants.run import Plan


def future_studies(document: Document, study: Study) -> list[Study]:
    """One for each year under `becomes`, to be the variants of a plan."""
    futures = []
    for name, year in _later_sets(study.climate) if study.climate else ():
        assert study.climate is not None
        try:
            futures.append(varied_study(document, {f"hazards.{name}": study.climate.hazards[name].becomes[year]}))
        except InputError as error:
            raise _placed(error, name, year) from None
    return futures


def _later_sets(climate: ClimateSettings) -> list[tuple[str, int]]:
    return sorted((name, year) for name, change in climate.hazards.items() for year in change.becomes)


def _placed(error: InputError, name: str, year: int) -> InputError:
    return InputError(*(f"climate.hazards.{name}.becomes.{year}: {problem}" for problem in error.problems))


class Outlook:
    """The curves stay designed for today's hazard, and calibrated to it. All states share their random numbers."""

    def __init__(self, plan: Plan, climate: ClimateSettings, states: Iterable[State]) -> None:
        self._futures = dict(zip(_later_sets(climate), plan.variants, strict=True))
        self._states = list(dict.fromkeys(states))
        self._hazards: dict[tuple[Hazard, State], Hazard] = {}

    def variants(self, models: Sequence[Model]) -> list[Model]:
        """The models as they are, and then all of them in each state."""
        if models[0].is_scenario:
            raise InputError("climate: a scenario has no yearly rate that could change.")
        notes.assume("As the climate changes, every curve stays designed for today's hazard, and calibrated to it.")
        return [*models, *(self._in_state(model, state) for state in self._states for model in models)]

    def terms(self, losses: Sequence[dict[str, Losses]], row: int, mixture: Mixture) -> Terms:
        """From the losses of all the `variants`, those of one of the models."""
        models = len(losses) // (1 + len(self._states))
        return [(share, losses[(1 + self._states.index(state)) * models + row]) for state, share in mixture.items()]

    def _in_state(self, model: Model, state: State) -> Model:
        own = model.failure_models[state.hazard]
        hazard = self._hazard(own, state)
        return replace(model, failure_models={state.hazard: own if hazard is own.hazard else own.under(hazard)})

    def _hazard(self, today: FailureModel, state: State) -> Hazard:
        """Built once for models that share their sites, which may then share their direct failures."""
        if (today.hazard, state) not in self._hazards:
            if state.intensity != 1:
                hazard: Hazard = Scaled(self._hazard(today, state._replace(intensity=1.0)), state.intensity)
            elif future := self._futures.get((state.hazard, state.set_of)):
                hazard = _later_set(today, future, state.set_of)
            else:
                hazard = today.hazard
            self._hazards[today.hazard, state] = hazard
        return self._hazards[today.hazard, state]


def _later_set(today: FailureModel, future: Study, year: int) -> Hazard:
    try:
        hazard = future.hazards.chosen()[today.name].build(today.exposure.sites, today.kind.measure.name)
        if hazard.is_scenario:
            raise InputError("a scenario has no yearly rate. Give 'events'.")
        if not hazard.covers().any():
            raise InputError("no asset lies within its reach. Are longitude and latitude swapped?")
    except InputError as error:
        raise _placed(error, today.name, year) from None
    if differing := np.count_nonzero(today.hazard.covers() != hazard.covers()):
        notes.warn(
            f"climate.hazards.{today.name}.becomes.{year}: {differing:,} exposed points are covered only today, or "
            "only then. Part of the change in risk may be a change of the area."
        )
    return hazard
