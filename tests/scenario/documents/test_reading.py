import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from sim.core.errors import InputError
from sim.scenario.documents import load_document, parse_value, spell_value

CLEAN = "name: 避難所\nsites:\n  - {id: 1, at: [2.5, -3]}\n  - id: b\n    open: true\n"
DATA = {"name": "避難所", "sites": [{"id": 1, "at": [2.5, -3]}, {"id": "b", "open": True}]}

words = st.text("abc XY:#-'1é避\\\"", max_size=8)
values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=8,
)


def read(folder, content, name="file.yaml"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_document(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp932"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \t\n"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace(" ", "\u3000"),
        f"---\n# a title\n\n{CLEAN}\n...\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content).data == DATA


@given(values)
def test_values_read_as_ruamel_and_json_wrote_them(value):
    text = io.StringIO()
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = False
    yaml.dump(value, text)
    assert parse_value(text.getvalue()) == value
    assert parse_value(spell_value(value)) == value


def test_words_that_old_yaml_took_for_something_else_stay_text():
    assert parse_value("[no, 1:30, 007, 2024-01-02]") == ["no", "1:30", "007", "2024-01-02"]


def test_keys_know_their_lines_in_yaml_and_json(tmp_path):
    yaml = read(tmp_path, CLEAN)
    assert [yaml.place(key) for key in ("name", "sites.1.open", "sites.1.absent")] == [1, 5, 4]
    text = json.dumps(DATA, indent="\t")
    line = 1 + next(n for n, row in enumerate(text.splitlines()) if "open" in row)
    assert read(tmp_path, text, "file.json").place("sites.1.open") == line


def test_anchors_and_merges_work(tmp_path):
    data = read(tmp_path, "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\n").data
    assert data["b"] == {"x": 1, "y": 3}


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(30))
ALIAS_CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("name", "content", "cause", "line"),
    [
        ("f.yaml", "a: 1\nb:\n  c: 1\n  c: 2\n", "duplicate key 'b.c', first given on line 3", 4),
        ("f.json", '{"a": {"c": 1,\n"c": 2}}', "duplicate key 'a.c'", 2),
        ("f.yaml", "a: 1\nb: [1, 2\nc: 3\n", "not valid YAML", 2),
        ("f.yaml", "a:\n\tb: 1\n", "spaces in place of tabs", 2),
        ("f.yaml", 'a: "C:\\Users\\me"\n', "single quotes", 1),
        ("f.yaml", "a: 1\nb: \x07\n", "not valid YAML", 2),
        ("f.json", '{"a": 1,\n "b": ', "not valid JSON", 2),
        ("f.yaml", "a: !!python/tuple [1, 2]\n", "tag !!python/tuple is not allowed", 1),
        ("f.yaml", "a: 1\n---\nb: 2\n", "second document", 2),
        ("f.yaml", "a: &a [*a]\n", "refers to nothing", 1),
        ("f.yaml", ALIASES, "aliases expand", 16),
        ("f.yaml", ALIAS_CHAIN, "nest more than 50", 50),
        ("f.yaml", "[" * 5000, "nest more than 50", 1),
        ("f.json", "[" * 5000 + "]" * 5000, "nest more than 50", None),
        ("f.json", "[" * 60 + "]" * 60, "nest more than 50", None),
        ("f.yaml", "# nothing\n", "empty", None),
        ("f.json", "", "empty", None),
        ("f.yaml", "#" * 2_000_001, "limit of 2 MB", None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_faults_are_told_with_their_line(tmp_path, name, content, cause, line):
    with pytest.raises(InputError) as caught:
        read(tmp_path, content, name)
    assert cause in str(caught.value)
    assert (caught.value.file, caught.value.line) == (tmp_path / name, line)
