import json
import shutil

import gridrisk
from tests.support.studies import TWO_FEEDERS


def test_any_event_is_told_and_changed_inputs_are_refused(cli, tmp_path):
    case, out = shutil.copytree(TWO_FEEDERS, tmp_path / "case"), tmp_path / "out"
    events = gridrisk.run(case / "study.yaml", out, overrides={"years": 300}, report=False).events
    erred = events.query("overload_trips == 1").iloc[0]
    status, text, _ = cli("explain", out, f"storm:{erred.year}:{erred.event}")
    assert status == 0
    assert "at 124%. The operator errs, and it trips." in text
    assert json.loads(cli("explain", out, "worst", "--json")[1])["row"]["load_lost_mw"] == 130
    for event, message in (
        ("storm:301:1", "from 1 to 300"),
        ("7", "hazard:year:event"),
        ("storm:1:99", "numbered from"),
    ):
        status, _, err = cli("explain", out, event)
        assert (status, message in err) == (2, True)
    (case / "events.csv").write_text("event,annual_rate\n1,2.0\n2,0.1\n")
    status, _, err = cli("explain", out, "worst")
    assert (status, "events.csv has changed" in err) == (2, True)
