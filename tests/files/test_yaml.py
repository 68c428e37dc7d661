from datetime import timedelta

import pytest
from pydantic import Field

from gridrisk.core.errors import InputError
from gridrisk.core.settings import Count, Settings
from gridrisk.files.paths import InputPath
from gridrisk.files.validation import load_settings, read_document


class Block(Settings):
    file: InputPath | None = None
    scale: float = 1.0
    shape: float = 1.0


class Example(Settings):
    years: Count = 1
    names: list[str] = Field(default_factory=list)
    wall_time: timedelta | None = None
    block: Block = Field(default_factory=Block)


def load(folder, text, overrides=None, encoding="utf-8"):
    (folder / "study.yaml").write_bytes(text.encode(encoding))
    return load_settings(Example, folder / "study.yaml", overrides)


@pytest.mark.parametrize("years", ["1e5", "100_000", "100000", "1.0E+5"])
def test_numbers_as_people_write_them(tmp_path, years):
    assert load(tmp_path, f"years: {years}").years == 100_000


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_names_stay_names_and_a_wall_time_is_a_duration(tmp_path, encoding):
    study = load(tmp_path, "names: [NO, off, 010, 0x1F, 2020-01-01]\r\nwall_time: 12:30:00\r\n", encoding=encoding)
    assert study.names == ["NO", "off", "010", "0x1F", "2020-01-01"]
    assert study.wall_time == timedelta(hours=12.5)


def test_no_break_spaces_from_a_web_page_are_spaces(tmp_path):
    assert load(tmp_path, "block:\n\u00a0\u00a0scale:\u00a02").block.scale == 2


def test_every_mistake_is_reported_with_its_line(tmp_path):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, "years: 1\nyears: 2\nblock:\n  scael: 2\n  file: nowhere.csv\n")
    twice, missing, mistyped = refusal.value.problems
    assert twice.startswith("study.yaml:2: years: given twice, first at study.yaml:1")
    assert missing.startswith("study.yaml:5: block.file:")
    assert mistyped == "study.yaml:4: block.scael: unknown key. Did you mean 'scale'?"


ALIAS_BOMB = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
REFUSED = {
    "block:\n\tscale: 2": "study.yaml:2: a tab is used",
    "years: !!python/object/apply:os.getpid []": "the tag .* is not allowed",
    ALIAS_BOMB: "expands to over 200,000 values",
    "names: &a [*a]": "40 levels",
    "names: " + "[" * 600: "nested more than 40 levels",
    "#" * 2_000_001: "over the limit of 2 MB",
    "years: " + "9" * 5000: "study.yaml:1: years",
    "%YAML 1.9\n---\nyears: 1": "not valid YAML",
    "- years": "expected keys and values",
    "block: {file: " + "x" * 5000 + "}": "cannot name a file",
}


@pytest.mark.parametrize(("text", "message"), REFUSED.items(), ids=range(len(REFUSED)))
def test_bad_and_hostile_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


@pytest.fixture
def fitted(tmp_path):
    (tmp_path / "fit").mkdir()
    (tmp_path / "fit" / "table.csv").touch()
    (tmp_path / "fit" / "block.yaml").write_text("file: table.csv\nscale: 2\nshape: 3\n")
    return tmp_path / "fit"


def test_an_included_file_lies_under_the_blocks_own_keys(tmp_path, fitted):
    expected = Block(file=fitted / "table.csv", scale=2, shape=5)
    assert load(tmp_path, "block: {include: fit/block.yaml, shape: 5}").block == expected
    assert load(tmp_path, "block: {shape: 5}", {"block.include": r"fit\block.yaml"}).block == expected
    (fitted / "base.yaml").write_text("years: 7\nblock: {include: block.yaml}")
    study = load(tmp_path, "include: fit/base.yaml\nblock: {shape: 5}")
    assert (study.years, study.block) == (7, expected)


def test_an_override_reaches_into_a_list_of_an_included_file(tmp_path):
    (tmp_path / "base.yaml").write_text("rules: [{shape: 2}, {shape: 3, scale: 4}]")
    (tmp_path / "study.yaml").write_text("include: base.yaml")
    data = read_document(tmp_path / "study.yaml", {"rules.1.shape": 5}).data
    assert data == {"rules": [{"shape": 2}, {"shape": 5, "scale": 4}]}


def test_mistakes_in_included_files_are_placed_there(tmp_path, fitted):
    (fitted / "block.yaml").write_text("scale: 2\nshap: 3\n")
    with pytest.raises(InputError, match=r"^block.yaml:2: block.shap: unknown key"):
        load(tmp_path, "block: {include: fit/block.yaml}")
    with pytest.raises(InputError, match=r"^study.yaml:1: block.include: .* Did you mean 'block.yaml'"):
        load(tmp_path, "block: {include: fit/blok.yaml}")
    (fitted / "block.yaml").write_text("include: ../study.yaml\n")
    with pytest.raises(InputError, match=r"in a circle: block.yaml > study.yaml > block.yaml"):
        load(tmp_path, "block: {include: fit/block.yaml}")
