import json

import pandas as pd
import pytest

import gridrisk
from tests.support.studies import storm_study, uniform_hazard, write_grid


def write_study(folder):
    """Many harmless storms and a rare one that breaks everything, in eight chunks of which the last is short."""
    grid = write_grid(folder / "grid", [("AB", 100), ("AB", 100), ("BC", 50), ("AC", 50)], {"B": 90, "C": 30})
    rules = {"hidden_failure": {"probability": 0.1}, "operator": {"error_probability": 0.5}}
    study = storm_study(folder, grid, 0.5, years=15_000, cascade=rules)
    study["hazards"]["storm"] = uniform_hazard(folder, "gust_ms", [(40, 1), (0.2, 30), (0.002, 90)])
    study["fragility"]["storm"]["line_point"] = {"shape": 6, "scale_ms": 40}
    (folder / "study.yaml").write_text(json.dumps(study, indent=1))
    return folder / "study.yaml"


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "inputs")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="session")
def assert_as_in_one_go(tmp_path_factory):
    """Checks that a folder holds the very results of one undisturbed process, and no litter."""
    expected = gridrisk.run(write_study(tmp_path_factory.mktemp("inputs")), workers=1, report=False)
    chunks = sorted(path.name for path in (expected.folder / "chunks").iterdir())
    assert len(chunks) > 7
    assert expected.events.load_lost_mw.std() > expected.events.load_lost_mw.mean() > 0

    def check(folder):
        results = gridrisk.Results(folder)
        pd.testing.assert_frame_equal(results.events, expected.events, check_exact=True)
        pd.testing.assert_frame_equal(results.curves, expected.curves, check_exact=True)
        assert results.dataset.identical(expected.dataset)
        assert sorted(path.name for path in (folder / "chunks").iterdir()) == chunks
        assert {path.name for path in folder.glob(".*")} <= {".lock"}

    return check


@pytest.fixture
def files():
    """The content of every file in a folder."""
    return lambda folder: {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
