import json

import pytest

from sim.core.errors import InputError
from sim.scenario import Scenario, load_scenario, sweep_points
from sim.scenario.loading import STARTER, bundled_scenarios, load_from_command


@pytest.fixture
def write(tmp_path):
    def write(text="", name="my study.yaml"):
        (tmp_path / name).write_text(f"map: aleppo-centre\n{text}", "utf-8")
        return str(tmp_path / name)

    return write


def test_a_map_alone_gives_the_bundled_study_without_its_sweep(write):
    assert load_scenario(write()) == load_scenario("k-sweep", {"sweep": {}})


def test_letter_case_and_empty_sections_change_nothing(write):
    untidy = load_scenario(write("Network: {MODE: Infra + Mobile, Range: 100 M}\nguidance:\n"))
    assert untidy == load_scenario(write())


@pytest.mark.parametrize("path", [STARTER, *bundled_scenarios().values()], ids=lambda p: p.stem)
def test_a_scenario_reads_back_what_it_dumps(path):
    """Sweeps, the manifest and replay rely on this of every section."""
    for point in sweep_points(load_scenario(path))[::7]:
        dump = point.scenario.model_dump(mode="json", exclude_unset=True)
        assert (
            Scenario.model_validate(json.loads(json.dumps(dump, allow_nan=False))) == point.scenario
        )


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("guidance:\n  k: 3\n  gps_intervall: 5\n", 4, "Did you mean 'gps_interval'?"),
        ("guidance:\nk: 3\n", 3, "Did you mean 'guidance.k'? Check the indentation."),
        ("evacuees:\n  speed: -4 km/h\n", 3, "cannot be '-4 km/h'. It must be more than 0."),
        ("evacuees: {count: 10000000}\n", 2, "at most 5,000,000"),
        ("network: {mode: ofline}\n", 2, "Did you mean 'offline'?"),
        ("version: 2\n", 2, "version cannot be 2"),
        ("guidance: {k: 1, K: 2}\n", 2, "duplicate key 'k'"),
        ("sweep:\n  guidance.k:\n  - 1\n  - 0\n", 5, "guidance.k"),
        ("sweep:\n  guidance.kk: [1]\n", 3, "Did you mean 'guidance.k'?"),
        ("sweep:\n  network.range: [1 km, 1000]\n", 3, "lists 1000.0 twice"),
        ("sweep:\n  guidance.k: []\n", 3, "no values"),
        ("sweep:\n  replications: [1, 2]\n", 3, "cannot be swept"),
        (f"sweep:\n  seed: {[*range(101)]}\n  duration: {[*range(1, 101)]}\n", 2, "10,100 points"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_faults_get_their_line_and_a_remedy(write, text, line, message):
    with pytest.raises(InputError) as caught:
        load_scenario(write(text))
    assert message in str(caught.value)
    assert caught.value.line == line


def test_later_stages_can_point_at_a_key_even_through_a_sweep(write):
    path = write("refuges:\n- node: 1\n- node: 2\nsweep:\n  refuges.1.node:\n  - 3\n  - 99\n")
    point = sweep_points(load_scenario(path))[1].scenario
    assert point.error("refuges.0.node", "no such node").line == 3
    assert str(point.error("refuges.1.node", "no such node")) == f"{path}, line 8: no such node."


def test_set_reaches_into_lists_shorthands_and_defaults(write):
    words = ["refuges.0.node=7", "refuges[1].node=b", "map.keep_islands=true", "network.range=1 km"]
    scenario = load_from_command(write(), [*words, "network.access_points.grid.1=2"])
    assert [(r.at, r.node) for r in scenario.refuges] == [(None, "7"), (None, "b")]
    assert (scenario.map.source, scenario.map.keep_islands) == ("aleppo-centre", True)
    assert (scenario.network.range, scenario.network.access_points.grid) == (1000, (5, 2))


def test_count_and_nodes_replace_one_another(write):
    listed = load_from_command(write("evacuees: {count: 5}\n"), ["evacuees.nodes=[3, 8, 8]"])
    assert listed.evacuees.count == 3
    counted = load_from_command(write("evacuees: {nodes: [3]}\n"), ["evacuees.count=9"])
    assert (counted.evacuees.count, counted.evacuees.nodes) == (9, None)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("guidance.k", "--set guidance.k: this is not KEY=VALUE"),
        ("k=3", "--set k: unknown key 'k'. Did you mean 'guidance.k'?"),
        ("guidance.k=0", "--set guidance.k: "),
        ("guidance.k=[1, 5]", "sweep.guidance.k"),
        ("refuges.node=3", "as in 'refuges.0.node'"),
        ("refuges.5.node=3", "there is no 'refuges.5'"),
        ("seed=[1", "not valid YAML"),
    ],
)
def test_a_bad_setting_is_blamed_on_the_command_line(setting, message):
    with pytest.raises(InputError) as caught:
        load_from_command("k-sweep", [setting])
    assert message in str(caught.value)
    assert caught.value.line is None


def test_paths_start_at_the_file_or_where_they_were_typed(tmp_path, monkeypatch):
    for name in ("study/地図 1/a.osm", "here/b.osm"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    path = tmp_path / "study" / "s.yaml"
    path.write_text("map: 地図 1\\a.osm\n", "utf-8")
    monkeypatch.chdir(tmp_path / "here")
    assert load_scenario(path).map.source == tmp_path / "study/地図 1/a.osm"
    assert load_from_command(str(path), ["map=b.osm"]).map.source == tmp_path / "here/b.osm"


def test_a_misspelt_bundled_scenario_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'k-sweep'"):
        load_scenario("ksweep")
