"""Work beyond a limit is refused at once, and `check` says how large the rest is."""

import pytest

import gridrisk
from gridrisk import InputError
from gridrisk.simulate.estimate import estimate_hazard
from gridrisk.simulate.model import build_model
from gridrisk.simulate.study.file import load_study

HUGE = 10**12


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("years", HUGE),
        ("hazards.storm.years", HUGE),
        ("hazards.storm.catalogue_years", HUGE),
        ("sampling.precision.max_years", HUGE),
        ("drivers.events", HUGE),
        ("sweep.samples", HUGE),
        ("hardening.horizon_years", HUGE),
        ("cluster.jobs", HUGE),
        ("fragility.storm.line_point.spacing_m", 0.0001),
    ],
)
def test_a_setting_past_its_limit_is_named(cli, study, out, key, value):
    for command in (["check", study], ["run", study, "--out", out]):
        status, _, err = cli(*command, "--set", f"{key}={value}")
        assert (status, f"{key}: " in err, out.exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"years": 10**9}, "years: that makes 50,000,000 chunks"),
        ({"sampling": {"importance": True, "oversampling": 1000}}, "oversampling: that makes 9,000,202 storm events"),
    ],
)
def test_work_that_follows_from_a_file_has_limits_too(study, out, changes, problem):
    events = study.parent / "events.csv"
    events.write_text(events.read_text().replace(",40", ",9000"))
    with pytest.raises(InputError, match=problem):
        gridrisk.run(study, out, overrides=changes)
    assert not out.exists()


@pytest.mark.parametrize("changes", [{"repeats": 10**9}, {"random_networks": {"nodes": 10**9}}])
def test_so_has_a_vulnerability_study(study, changes):
    with pytest.raises(InputError, match=r"(repeats|nodes): should be less than or equal to 1000000"):
        gridrisk.vulnerability(study, overrides=changes)


def test_check_foresees_the_disk_that_a_run_takes(study, out):
    findings = gridrisk.check(study, overrides={"years": 10**9}).findings
    assert {"Estimated time", "Estimated memory", "Estimated disk"} <= findings.keys()
    assert "GB" in findings["Estimated disk"]
    gridrisk.run(study, out, workers=1, report=False)
    taken = sum(path.stat().st_size for path in out.rglob("*.parquet"))
    assert 0.5 < estimate_hazard(build_model(load_study(study)), "storm", effort=1).disk_bytes / taken < 2


def test_a_lack_of_memory_is_one_line(cli, study, monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setattr(gridrisk, "check", exhaust)
    status, _, err = cli("check", study)
    assert (status, err.startswith("error: out of memory"), err.count("\n")) == (1, True, 1)
