from pathlib import Path

import pytest

from sim.core import platforms
from sim.core.errors import InputError


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(platforms, "WINDOWS", True)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("御宿 町", "御宿 町"),
        ("con", "con_"),
        ("Aux.old", "Aux_.old"),
        ("console", "console"),
        ("12:30?", "12_30_"),
        ("St.", "St_"),
        ("x" * 300, "x" * 60),
    ],
)
def test_a_name_from_text_is_short_and_legal_everywhere(text, name):
    assert platforms.legal_name(text) == name


def test_a_local_name_changes_only_where_it_must(monkeypatch):
    monkeypatch.setattr(platforms, "WINDOWS", False)
    assert [platforms.local_name(text) for text in ("a:b", "..")] == ["a:b", "._"]
    monkeypatch.setattr(platforms, "WINDOWS", True)
    assert platforms.local_name("a:b") == "a_b"


@pytest.mark.parametrize("name", ["nul.gif", "a:b/plan.json", "results./x"])
def test_windows_refuses_a_name_that_would_lose_the_output(windows, name):
    platforms.check_name(Path("../results/plan.json"))
    with pytest.raises(InputError, match="Windows does not allow"):
        platforms.check_name(Path(name))


def test_a_command_for_windows_has_double_quotes(windows):
    line = platforms.command_line("run", "C:\\a\\b.yaml", "C:\\my town\\", "k=[1, 2]")
    assert line == 'run C:\\a\\b.yaml "C:\\my town\\\\" "k=[1, 2]"'
