import openpyxl
import pandas as pd

from gridrisk.files.export import read_exported, write_csv, write_workbook

TABLE = pd.DataFrame({"name": ["=1+1", "'@x", "NA", "<script>"], "loss": [-1.5, 2, 3, 4]})


def test_a_name_that_looks_like_a_formula_stays_text_in_csv(tmp_path):
    write_csv(tmp_path / "t.csv", TABLE)
    assert (tmp_path / "t.csv").read_text().splitlines()[1] == "'=1+1,-1.5"
    pd.testing.assert_frame_equal(read_exported(tmp_path / "t.csv"), TABLE)


def test_it_stays_text_in_a_workbook(tmp_path):
    write_workbook(tmp_path / "t.xlsx", {"losses": TABLE})
    name, loss = openpyxl.load_workbook(tmp_path / "t.xlsx")["losses"][2]
    assert (name.value, name.data_type, loss.value) == ("=1+1", "s", -1.5)
