"""Looking at a study or a grid without running it."""

from collections.abc import Iterable
from typing import Any

from gridrisk.api.inputs import Overrides, grid_on_disk, is_study
from gridrisk.core import notes
from gridrisk.core.jit import announcing_compilation
from gridrisk.files.validation import load_settings
from gridrisk.grid.load import load_network
from gridrisk.simulate.describe import Description, describe
from gridrisk.simulate.model import build_model
from gridrisk.simulate.scenario import Scenario, run_scenario
from gridrisk.simulate.study import BareGrid, load_study
from gridrisk.simulate.system import System, build_system


def check(source: Any, *, overrides: Overrides = None) -> Description:
    """Read a study, a grid file or a pandapower network, and describe it. Raises InputError if it is unusable."""
    with notes.collecting() as noted, announcing_compilation():
        if not is_study(source):
            return describe(_system(source, overrides, allow_overloads=True)[0], None, noted)
        with grid_on_disk(source, None, overrides) as inputs:
            model = build_model(load_study(inputs.study, inputs.overrides))
        return describe(model.system, model, noted)


def scenario(
    source: Any,
    fail: Iterable[str] = (),
    *,
    cascade: bool = True,
    snapshot: str | None = None,
    power_flow: str | None = None,
    overrides: Overrides = None,
) -> Scenario:
    """Fail the named elements, such as `line:3` or `bus:7`, in a study, a grid file or a pandapower network.

    On a bare grid nothing is random: there are no hidden failures and no operator.
    With `cascade=False` it stops after the first balancing and power flow.
    `power_flow`, "dc" or "ac", takes the place of the study's `cascade.power_flow`.
    """
    if power_flow is not None:
        overrides = {**(overrides or {}), "cascade.power_flow": power_flow}
    with notes.collecting(), announcing_compilation():
        system, seed = _system(source, overrides, allow_overloads=not cascade)
        names = [fail] if isinstance(fail, str) else fail
        return run_scenario(system, names, cascade=cascade, snapshot=snapshot, seed=seed)


def _system(source: Any, overrides: Overrides, allow_overloads: bool) -> tuple[System, int]:
    with grid_on_disk(source if is_study(source) else {"grid": {"file": source}}, None, overrides) as inputs:
        study = (load_study if is_study(source) else _load_bare_grid)(inputs.study, inputs.overrides)
        network = load_network(study.grid)
        return build_system(network, study.grid, study.cascade, study.ict, allow_overloads=allow_overloads), study.seed


def _load_bare_grid(source: Any, overrides: Overrides) -> BareGrid:
    nothing_random = {"cascade": {"hidden_failure": {"probability": 0}, "operator": {"error_probability": 1}}}
    return load_settings(BareGrid, source | nothing_random, overrides)
