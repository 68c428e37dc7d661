"""Damaged chunks are done again, and damaged results are named."""

import re
import shutil
import sqlite3
from contextlib import closing

import pyarrow as pa
import pytest

import gridrisk
from gridrisk import InputError
from gridrisk.simulate.chunk_files import read_stamp, write_stamped
from tests.batch.conftest import write_study

MEMBERS = {
    "curves.csv": "curves",
    "regions.csv": "regions",
    "events.parquet": "events",
    "bus_losses.parquet": "bus_losses",
    "results.nc": "dataset",
    "assets.gpkg": "assets",
    "exhibits.json": "exhibits",
    "summary.json": "summary",
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return gridrisk.run(write_study(tmp_path_factory.mktemp("in")), overrides={"years": 600}, workers=1, report=False)


def zero_inside(path):
    content = path.read_bytes()
    path.write_bytes(content[:20] + bytes(200) + content[220:])


def test_no_byte_of_a_chunk_can_change_unnoticed(tmp_path):
    path = tmp_path / "chunk.parquet"
    write_stamped(path, pa.table({"loss": [1.5, 2.5]}, metadata={"events_drawn": "7"}), "ours")
    whole = path.read_bytes()
    assert read_stamp(path) == "ours"
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        assert read_stamp(path) is None


@pytest.mark.parametrize("merges", [False, True])
def test_a_chunk_damaged_inside_is_done_again(study, out, merges, assert_as_in_one_go):
    gridrisk.run(study, out, shard="1/1", workers=1)
    zero_inside(min(out.glob("chunks/*.parquet")))
    gridrisk.merge(out, report=False) if merges else gridrisk.run(study, out, workers=1, report=False)
    assert_as_in_one_go(out)


def test_so_is_that_of_a_sweep(study, out):
    changes = {"years": 600, "sweep": {"parameters": {"restoration.crews": [1, 2]}}}
    before = gridrisk.sweep(study, out, overrides=changes, workers=1, report=False).variants
    zero_inside(next(out.glob("chunks/*/*.parquet")))
    assert gridrisk.sweep(study, out, overrides=changes, workers=1, report=False).variants.equals(before)


@pytest.mark.parametrize("has_checksums", [True, False])
@pytest.mark.parametrize("name", MEMBERS)
def test_a_result_that_was_cut_short_is_named(finished, out, name, has_checksums, cli):
    shutil.copytree(finished.folder, out)
    content = (out / name).read_bytes()
    (out / name).write_bytes(content[: len(content) // 2].rstrip(b"\n"))
    if not has_checksums:
        (out / "checksums.sha256").unlink()
    with pytest.raises(InputError, match=re.escape(name)):
        getattr(gridrisk.Results(out), MEMBERS[name])
    if has_checksums:
        status, _, err = cli("report", out)
        assert (status, name in err, err.count("\n")) == (2, True, 1)


def test_whole_rows_that_are_lost_are_noticed_and_a_gis_may_add_its_styles(finished, out):
    shutil.copytree(finished.folder, out)
    (out / "curves.csv").write_text("".join((out / "curves.csv").read_text().splitlines(keepends=True)[:5]))
    (out / "regions.csv").unlink()
    with closing(sqlite3.connect(out / "assets.gpkg")) as database:
        database.execute("CREATE TABLE layer_styles (style TEXT)")
    results = gridrisk.Results(out)
    for member in ("curves", "regions"):
        with pytest.raises(InputError, match=f"{member}.csv is damaged"):
            getattr(results, member)
    assert len(results.assets) == len(finished.assets)
