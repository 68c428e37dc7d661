import pandas as pd
import pytest

import gridrisk
from gridrisk import InputError


def aiming_at(relative_error, **keys):
    precision = {"relative_error": relative_error, **keys}
    return {"overrides": {"years": 200, "sampling.precision": precision}, "report": False, "workers": 1}


def years(results):
    return results.summary["hazards"]["storm"]["years"]


def test_a_stopped_run_reaches_the_precision_by_the_same_steps(study, out):
    def stop_in_the_second_round(*_):
        if (out / "summary.json").exists():
            raise KeyboardInterrupt

    expected = gridrisk.run(study, **aiming_at(0.2))
    with pytest.raises(KeyboardInterrupt):
        gridrisk.run(study, out, progress=stop_in_the_second_round, **aiming_at(0.2))
    resumed = gridrisk.run(study, out, **aiming_at(0.2))
    assert (resumed.summary, resumed.summary["precision"]["reached"]) == (expected.summary, True)
    plain = gridrisk.run(study, overrides={"years": years(resumed)}, report=False)
    pd.testing.assert_frame_equal(resumed.events, plain.events, check_exact=True)


def test_a_stricter_precision_extends_a_run_up_to_its_cap(study, out):
    gridrisk.run(study, out, overrides={"years": 500}, report=False)
    capped = gridrisk.run(study, out, **aiming_at(0.001, max_years=700))
    assert (years(capped), capped.summary["precision"]["reached"]) == (700, False)


def test_a_shard_cannot_aim_at_a_precision(study, out):
    with pytest.raises(InputError, match="cannot go with --shard"):
        gridrisk.run(study, out, shard="1/2", **aiming_at(0.2))
