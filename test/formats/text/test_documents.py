"""Text, YAML and JSON as editors save them."""

import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from risk_mpc_planner import InputError
from risk_mpc_planner.core import limits
from risk_mpc_planner.formats.text import fields
from risk_mpc_planner.formats.text.documents import parse_document, read_document
from risk_mpc_planner.formats.text.reading import decode

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
WORDS = st.text("abcxyz äé:#-'\"", max_size=6)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(allow_nan=False) | WORDS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=4),
    max_leaves=12,
)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "a.yaml"
    path.write_bytes(f"name: Büro{newline}alpha: 0.5{newline}".encode(encoding))
    assert read_document(path) == {"name": "Büro", "alpha": 0.5}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("1E3", 1000.0),
        (".5", 0.5),
        ("4.", 4.0),
        ("010", 10),
        ("10_000", 10000.0),
        ("1:30", "1:30"),
        ("2026-01-02", "2026-01-02"),
        ("'1'", "1"),
        ("!!str 1", "1"),
        ("-.inf", float("-inf")),
        ("TRUE", True),
        ("off", False),
        ("~", None),
    ],
)
def test_scalars(text, value):
    found = parse_document(f"key: {text}")["key"]
    assert (found, type(found)) == (value, type(value))


def test_aliases_and_merges():
    text = "a: &box {size: 1, yaw: 2}\nb: {yaw: 3, <<: *box}\nc: *box"
    assert parse_document(text) == yaml.safe_load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: a is given twice"),
        ('{"a": 1, "a": 2}', "a: is given twice"),
        ("a: 1\n---\na: 2", "line 2: starts a second document"),
        ("a:\n\tb: 1", "line 2: .*spaces, not tabs"),
        ("a: [1, 2", "not valid YAML or JSON"),
        ("a: &a [*a]", "no finished anchor"),
        ("a: !!python/tuple [1, 2]", "tag .* is not supported"),
        ("[1, 2]: 3", "a key must be a name"),
        ("a: {<<: 1}", "only merge mappings"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_document(text)


@pytest.mark.parametrize("wrap", ["{}", "# as YAML\n{}"])
def test_nesting_is_allowed_up_to_its_limit(wrap):
    deepest = "[" * limits.NESTING + "1" + "]" * limits.NESTING
    assert parse_document(wrap.format(deepest)) == json.loads(deepest)
    with pytest.raises(InputError, match="nesting"):
        parse_document(wrap.format(f"[{deepest}]"))


def test_aliases_cannot_nest_past_the_limit():
    chain = "".join(f"k{n + 1}: &k{n + 1} [*k{n}]\n" for n in range(limits.NESTING))
    with pytest.raises(InputError, match="nesting"):
        parse_document("k0: &k0 1\n" + chain)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04sheet", "save it as CSV"),
        (b"\x89PNG\r\n\x1a\n\0", "not a text file"),
        (b"\xff\xfea\0b", "cut short"),
    ],
)
def test_other_files_are_named(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=f"file: .*{message}"):
        read_document(tmp_path / "file")


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="cannot be read"):
            read_document(path)


@pytest.mark.parametrize(
    ("key", "hint"), [("alpah", "did you mean alpha"), ("f", "did you mean F"), ("q", "alpha, F")]
)
def test_unknown_keys_get_a_hint(key, hint):
    with pytest.raises(InputError, match=f"{key}: is not a known key.*{hint}"):
        fields.section({key: None}, ("alpha", "F"))


@given(st.dictionaries(WORDS, VALUES, max_size=4), st.sampled_from([None, True, False]))
def test_reads_what_pyyaml_writes(value, flow):
    assert parse_document(yaml.safe_dump(value, default_flow_style=flow)) == value


@given(st.lists(VALUES, max_size=4))
def test_reads_what_json_writes(value):
    assert parse_document(json.dumps(value, indent="\t")) == value


@given(st.binary(max_size=40) | st.text("ab1:-[]{},&*<!?|> \n\"'#", max_size=30).map(str.encode))
def test_anything_is_read_as_plain_data_or_refused(data):
    try:
        value = parse_document(decode(data))
    except InputError:
        return
    assert repr(json.loads(json.dumps(value))) == repr(value)
