from pathlib import Path

import pytest

from emm.errors import InputError
from emm.reading.limits import YAML_DEPTH
from emm.reading.source import Source
from emm.reading.yaml_loader import dump_yaml, load_yaml, parse_value

DOUBLING_ALIASES = "a0: &a0 [x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]\n" for n in range(9)
)
CHAINED_ALIASES = "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(30))


def load(text, encoding="utf-8"):
    return load_yaml(Source("s.yaml", text.encode(encoding)))


@pytest.mark.parametrize("text", ["1e4", "010", "ON", "NO", "None", "10,000", "2024-01-01", "1:30", "="])
def test_scalars_stay_as_written(text):
    assert load(f"{text}: {text}") == {text: text}


def test_only_unquoted_nulls_are_none():
    assert load("a: null\nb: ~\nc:\nd: 'null'\ne: ''") == dict.fromkeys("abc") | {"d": "null", "e": ""}


@pytest.mark.parametrize("text", ["", "# nothing\n", "---\n"])
def test_an_empty_file_is_an_empty_mapping(text):
    assert load(text) == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    assert load("name: Québec\r\nyear: 2030\r\n", encoding) == {"name": "Québec", "year": "2030"}


def test_aliases_are_copies_and_own_keys_win_over_merged_ones():
    data = load("a: &a {x: 1, y: [2]}\nb: &b {x: 3, z: 4}\nc:\n  z: 5\n  <<: [*a, *b]\nd: {<<: *a, x: 6}")
    assert data["c"] == {"x": "1", "y": ["2"], "z": "5"}
    assert data["d"] == {"x": "6", "y": ["2"]}
    assert data["d"]["y"] is not data["a"]["y"]


def test_nesting_up_to_the_limit_is_allowed():
    assert parse_value("[" * YAML_DEPTH + "]" * YAML_DEPTH, "--set")


REFUSALS = {
    "given twice: on line 1 and line 3": ("2030: 1\nb: 2\n'2030': 3", 3),
    "found a list": ("- a", 1),
    "found plain text": ("voll:5000", 1),
    "a tab": ("a:\n\tb: 1", 2),
    "indentation": ("a:\n    b: 1\n  c: 2", 3),
    "a colon is not expected": ("a: 1\nb: c: d", 2),
    "space after the colon": ("a: 1\nb:2\nc: 3", 2),
    "quotation mark is not closed": ("a: 'x\nb: 1\n", 1),
    "'[' is not closed": ("a: [1, 2\nb: 1\n", 1),
    "backslash": ('a: "C:\\Users"', 1),
    "escape or a directive": ('a: "\\UFFFFFFFF"', 1),
    "whole character": ('a: "\\ud800"', 1),
    "is not allowed": ("a: 1\nb: \x7f", 2),
    "the tag !!python/name:len": ("a: !!python/name:len", 1),
    "the tag !!str": ("a: !!str 1", 1),
    "second document": ("a: 1\n---\nb: 2", 2),
    "a key must be": ("[a]: 1", 1),
    "'500' has no value": ("a: {2030: 1,500}", 1),
    "'2030:50' has no value": ("a: {2030:50}", 1),
    "'<<' takes": ("<<: 1", 1),
    "no anchor": ("a: *b", 1),
    "inside the value": ("a: &a [*a]", 1),
    "nested deeper": ("a: " + "[" * 100_000, 1),
    "20 levels": (CHAINED_ALIASES, 20),
    "aliases expanded": (DOUBLING_ALIASES, 6),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_file_line_and_cause(cause):
    text, line = REFUSALS[cause]
    with pytest.raises(InputError) as caught:
        load(text)
    (fault,) = caught.value.faults
    assert (fault.file, fault.row) == ("s.yaml", line)
    assert cause in fault.cause


@pytest.mark.parametrize(
    ("text", "value"),
    [("5000", "5000"), ("[TRE, FRCC]", ["TRE", "FRCC"]), ("{2030: 50}", {"2030": "50"}), ("", None)],
)
def test_command_line_values(text, value):
    assert parse_value(text, "--set") == value


def test_a_bad_command_line_value_names_its_origin():
    with pytest.raises(InputError, match=r"^--set regions: a '\[' is not closed"):
        parse_value("[TRE", "--set regions")


def test_dump_round_trips_in_order():
    texts = ["Québec", "null", "~", "", "010", "ON", "a: b", " x\n", "a\x85b", "\ufeff", "*a", "word " * 50]
    data = {"z": texts, "<<": {"null": None}, "a": [], "é": {}, "again": texts}
    text = dump_yaml(data)
    assert list(load(text).items()) == list(data.items())
    assert "Québec" in text


def test_dump_writes_other_scalars_as_their_text():
    assert load(dump_yaml({2030: (0.5, True, Path("a"))})) == {"2030": ["0.5", "true", "a"]}
