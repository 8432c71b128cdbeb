from pathlib import Path

import pytest

from sim.core.errors import InputError
from sim.one.settings.ignored import INTERFACE_KEYS, KEYS
from sim.one.settings.language import Settings, load_entries, parse_number
from tests.one.cases import SMALL, run, write


def settings(text, run=0):
    write(a_txt=text)
    return Settings(load_entries([Path("a.txt")]), run)


def test_the_syntax_of_java_properties():
    found = settings("! note\n  # note\na:1\nb  2\nc = x\\\n   y \nd\\ e=\\u907f\\\\z\nf = 1 # 2\n")
    values = {key: entry.value for key, entry in found.entries.items()}
    assert values == {"a": "1", "b": "2", "c": "xy", "d e": "避\\z", "f": "1 # 2"}
    assert found.find("d e").line == 7


def test_the_defaults_come_first_and_later_files_override():
    write(default_settings_txt="a=0\nb=0\nc=0", one_txt="b=1\nc=1", two_txt="c=2")
    found = Settings(load_entries([Path("one.txt"), Path("two.txt")]))
    assert [found.text(key) for key in "abc"] == ["0", "1", "2"]


def test_a_group_falls_back_also_when_its_own_value_is_empty():
    group = settings("Group.a=1\nGroup.b=1\nGroup2.a=2\nGroup2.b=").within("Group2", "Group")
    assert (group.text("a"), group.text("b"), group.text("c", "-")) == ("2", "1", "-")


def test_each_list_is_indexed_by_the_run_on_its_own():
    text = "a=[1;2;3]\nb=[x; y;]\nname=%%a%%-%%b%%\nfile=r/%%name%%.txt"
    names = [settings(text, run).filled("file") for run in range(4)]
    assert names == ["r/1-x.txt", "r/2-y.txt", "r/3-x.txt", "r/1-y.txt"]


def test_suffixes():
    words = ["250k", "1.5M", "2 G", "1kiB", "1MiB", "3GiB", "1e3", "1.1k"]
    assert list(map(parse_number, words)) == [250e3, 1.5e6, 2e9, 2**10, 2**20, 3 << 30, 1e3, 1100]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_file_reads_the_same_however_it_was_saved(encoding):
    Path("a.txt").write_bytes("name = 避難所\r\nsize = 5k\r\n".encode(encoding))
    found = Settings(load_entries([Path("a.txt")]))
    assert (found.text("name"), found.number("size")) == ("避難所", 5000)


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("Group.activeTimes = 5, 1", "rising order"),
        ("Group.net.activePeriods = 0, 0", "has no length"),
        ("p.hopCountSendPolicy = few\nGroup.mtaPolicy = p", "not a condition"),
        ("Group.bufferSize = 5 MB", "not a number"),
        ("Group.bufferSize = 5M # each", "A comment needs a line"),
        ("Scenario.updateInterval = 0,1", "decimal mark"),
        ("Scenario.updateInterval = 0", "above 0"),
        ("Scenario.updateInterval = 1e-9", "steps"),
        ("Group.nrofHosts = 2.5", "whole number"),
        ("Group.speed = 2, 1", "wrong order"),
        ("Scenario.simulateConnections = yes", "true or false"),
        ("Group.sendQueue = LIFO", "RANDOM or FIFO"),
        ("Scenario.name = %%Group.rooter%%", "Group.rooter"),
        ("Events1.filePath = gone.txt\nEvents.nrof = 1", "does not exist"),
        ("ProphetRouter.beta = 2\nGroup.router = ProphetRouter", "beta = 2 .*between 0 and 1"),
        ("SprayAndWaitRouter.nrofCopies = 0\nGroup.router = SprayAndWaitRouter", "nrofCopies = 0"),
    ],
)
def test_a_bad_value_is_refused_with_its_line(line, told):
    with pytest.raises(InputError, match=f"more.txt, line 1: .*{told}"):
        run(line)
    assert not Path("out").exists()


def test_a_missing_key_points_at_its_misspelling():
    with pytest.raises(InputError, match=r"a.txt, line 2: Scenario.endTime is not set.*endtime"):
        settings("a = 1\nScenario.endtime = 5").number("Scenario.endTime")


def test_ignored_keys_get_warnings_and_those_of_other_routers_do_not(caplog):
    run("Group.buffersize = 1k\nGroup2.nrofHosts = 5\nProphetRouter.beta = 0.1\nGUI.x = 1")
    assert caplog.messages == [
        "more.txt, line 1: Group.buffersize is ignored. Did you mean Group.bufferSize?",
        "more.txt, line 2: Group2.nrofHosts is ignored, because Scenario.nrofHostGroups is lower.",
        "Ignored, with no effect on results: GUI.x.",
    ]


def test_a_clean_file_gets_no_warning(caplog):
    run(SMALL)
    assert caplog.messages == []


def test_the_reference_lists_every_key():
    page = (Path(__file__).parents[3] / "docs/reference/the-one.md").read_text(encoding="utf-8")
    names = " ".join([*KEYS.values(), INTERFACE_KEYS]).split()
    assert [name for name in names if f"`{name}" not in page and f".{name}" not in page] == []
