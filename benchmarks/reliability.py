"""Contingency analysis beside pandapower's, the clustering of operating states, and every Swiss pair of outages."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandapower
import pandapower.networks
import pandapower.topology
from pandapower.contingency import run_contingency
from scipy.signal import lfilter

import gridrisk
from benchmarks.timing import Row, best_seconds, duration, faster
from gridrisk.studies.reliability.alternatives import build_alternatives
from gridrisk.studies.reliability.settings import ReliabilityStudy
from gridrisk.studies.states.clustering import calendar_groups, cluster_hours

ALTERNATIVES, STATES, CONTINGENCIES = 4, 14, 900
PEER_CONTINGENCIES = 40  # pandapower would take most of an hour for them all, so its time is scaled up
TIMED_STATES = {"dc": STATES, "ac": 2}
TARGETS = {"dc": 200, "ac": 10}


def measure() -> Iterator[Row]:
    for power_flow in ("dc", "ac"):
        yield against_pandapower(power_flow, TIMED_STATES[power_flow])
    for share in (0.01, 0.1):
        yield clustering(share)
    yield swiss_pairs()


def against_pandapower(power_flow: str, states: int, contingencies: int = CONTINGENCIES) -> Row:
    """Our time is the whole call's, from reading the grid to writing the tables. Neither limits reactive power."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        net = pandapower.networks.case1354pegase()
        if power_flow == "dc":  # even in DC, pandapower's currents depend on the voltage set points
            net.gen["vm_pu"] = net.ext_grid["vm_pu"] = 1.0
        pandapower.to_json(net, str(Path(folder) / "grid.json"))
        lines = np.random.default_rng(1).permutation(net.line.index)[:contingencies].tolist()
        study = _study(net, Path(folder) / "grid.json", lines, power_flow, states)
        sample = _meshed(net, lines)
        flow = pandapower.rundcpp if power_flow == "dc" else pandapower.runpp

        def peer() -> dict[str, Any]:
            return run_contingency(net, {"line": {"index": sample}}, contingency_evaluation_function=flow)

        _check_equal(study, sample, peer()["line"]["max_loading_percent"] / 100)
        ours, theirs = best_seconds(lambda: gridrisk.reliability(study, workers=1, report=False), peer, repeats=1)
    solved = ALTERNATIVES * STATES * (contingencies + 1)
    work = f"{ALTERNATIVES} alternatives × {STATES} states × {contingencies} contingencies, 1,354 buses, "
    work += power_flow.upper() + (f" (scaled from {states} states)" if states < STATES else "")
    name = f"pandapower `run_contingency`, scaled from {len(sample)}"
    return faster(work, ours * STATES / states, name, theirs * solved / (len(sample) + 1), TARGETS[power_flow])


def _study(net: Any, file: Path, lines: list[int], power_flow: str, states: int) -> dict[str, Any]:
    first, second = net.line.loc[lines[0], ["from_bus", "to_bus"]].map(str)
    scales = np.linspace(1.0, 0.87, STATES)[:states].tolist()
    return {
        "grid": {"file": file, "unrated": "unlimited", "snapshots": {f"{s:.2f}": {"load_scale": s} for s in scales}},
        "outages": {"rates": [{"kind": "line", "elements": lines, "faults_per_year": 0.3, "repair_h": 2}]},
        "response": {"power_flow": power_flow, "reactive_limits": False},
        "investments": {
            "line": {"lines": [{"from_bus": first, "to_bus": second, "x_ohm": 20, "rating_mva": 500}]},
            "load": {"loads": [{"bus": first, "p_mw": 100}]},
            "plant": {"generation": [{"bus": first, "p_mw": 100}]},
        },
    }


def _meshed(net: Any, lines: list[int]) -> list[int]:
    """pandapower blacks out an island without a slack, so the two are compared on outages that leave none."""
    sample = []
    for line in lines:
        net.line.loc[line, "in_service"] = False
        sample += [] if pandapower.topology.unsupplied_buses(net) else [line]
        net.line.loc[line, "in_service"] = True
        if len(sample) == PEER_CONTINGENCIES:
            break
    return sample


def _check_equal(study: dict[str, Any], sample: list[int], peers_highest_loading: np.ndarray) -> None:
    base = build_alternatives(ReliabilityStudy.model_validate(study | {"investments": {}}))[0]
    ids = [outage.id for outage in base.analysis.outages]
    effects = base.analysis.solve(base.states[0], np.array([[ids.index(f"line:{line}")] for line in sample]))
    highest = effects.loading.max(axis=0)[np.char.startswith(effects.branch_ids, "line:")]
    np.testing.assert_allclose(highest, peers_highest_loading, atol=1e-4)


def clustering(share: float, hours: int = 300_000) -> Row:
    """The flows are made up: 14 mixtures of six slow random processes, with noise."""
    random = np.random.default_rng(1)
    weather = lfilter([1.0], [1.0, -0.98], random.normal(size=(hours, 6)), axis=0)
    flows_mw = 100 * (weather @ random.normal(size=(6, 14)) + 2 * random.normal(size=(hours, 14)))
    times = np.datetime64("1990-01-01T00:00") + np.arange(hours) * np.timedelta64(1, "h")
    cluster_hours(flows_mw[:100], calendar_groups(times[:100]), share, 1)
    (seconds,) = best_seconds(lambda: cluster_hours(flows_mw, calendar_groups(times), share, 1), repeats=1)
    return Row(f"Cluster {hours:,} hours of 14 flows to {share:.0%}", duration(seconds), "", "", "60 s", seconds <= 60)


def swiss_pairs() -> Row:
    study = {"grid": {"file": "data:grids/pantagruel-switzerland.json"}, "contingencies": {"order": 2}}
    count = gridrisk.operational(study, workers=1, report=False).summary["power_flows"]
    (seconds,) = best_seconds(lambda: gridrisk.operational(study, workers=1, report=False), repeats=1)
    work = f"Operational risk of all {count:,} Swiss contingencies up to second order, DC"
    return Row(work, duration(seconds), "", "", "10 s", seconds <= 10)
