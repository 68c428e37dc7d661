"""The hazards over the years for which measures work."""

from collections.abc import Sequence

from gridrisk.simulate.losses.by_event import Losses
from gridrisk.simulate.model import Model
from gridrisk.simulate.study.hardening import HardeningSettings
from gridrisk.studies.climate.outlook import Outlook
from gridrisk.studies.climate.timeline import mixture_over
from gridrisk.studies.finance import annuity_factor
from gridrisk.studies.variants import paired
from gridrisk.studies.variants.run import Plan


class Horizon:
    """Without a `climate` block, every year is as today.

    A longer horizon only appends variants, so that it can take over the chunks of a shorter one.
    """

    def __init__(self, plan: Plan, settings: HardeningSettings) -> None:
        self._outlook: Outlook | None = None
        if climate := plan.study.climate:
            rate, years = settings.discount_rate, settings.horizon_years
            annuity = annuity_factor(rate, years)
            weights = {climate.today + ahead: (1 + rate) ** -ahead / annuity for ahead in range(1, years + 1)}
            self._mixture = mixture_over(climate, plan.study.hazards.chosen(), weights)
            self._outlook = Outlook(plan, climate, self._mixture)

    def variants(self, models: Sequence[Model]) -> Sequence[Model]:
        """What is to be simulated. The models themselves come first."""
        return self._outlook.variants(models) if self._outlook else models

    def level_losses(self, losses: Sequence[dict[str, Losses]], row: int) -> dict[str, Losses]:
        """Of one of the models: losses that, if they stayed level, would have the same present value."""
        return paired.blended(self._outlook.terms(losses, row, self._mixture)) if self._outlook else losses[row]
