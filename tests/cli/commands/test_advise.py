"""`evacsim advise`, from the command line to its folder."""

import json
import shlex
from pathlib import Path

import pytest

from analysis.report import writing
from sim.advice import choosing, trials
from sim.cli import main
from tests.advice.asking import STAR, STAR_ROADS, write_scenario, write_star

ADVISE = "advise town.yaml --workers 1 --replications 3"


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(writing, "DPI", 30)
    monkeypatch.setattr(choosing, "REPLICATIONS_OF_FIXED_DAMAGE", 3)
    monkeypatch.setattr(choosing, "FEWEST_SAMPLES", 5)
    return write_star(tmp_path)


def evacsim(line):
    with pytest.raises(SystemExit) as caught:
        main(shlex.split(line))
    return caught.value.code


def advice_in(folder):
    return json.loads(Path(folder, "advice.json").read_bytes())


def test_the_advice_is_written_and_its_scenario_runs_from_its_folder(capsys, monkeypatch):
    Path("sites.csv").write_text("name;node;費用\n<b>東小</b>;b;1,5\nPark;c;1\n", encoding="utf-8")
    assert evacsim(f"{ADVISE} --add-refuges 1 --candidates sites.csv --budget 2") == 0
    assert "Add 1 refuge, at a cost of 1.5." in capsys.readouterr().out
    page = Path("advice/town/report.html").read_text("utf-8")
    assert "&lt;b&gt;東小" in page
    assert page.index("a gain of 5") < page.index("<img") < page.index('<h2 id="rests-on"')
    monkeypatch.chdir("advice/town")
    assert evacsim("run scenario.yaml --workers 1 --no-report") == 0
    assert ",5,4,0,0," in Path("results/scenario/runs.csv").read_text()  # arrived, stranded


def test_a_gain_that_may_be_chance_is_called_so_everywhere(tmp_path, capsys):
    roads = [(*road, 0.01) for road in STAR_ROADS]
    write_scenario(tmp_path, STAR, roads, evacuees={"nodes": ["c"]})
    assert evacsim(f"{ADVISE} --reinforce 1 --out a") == 0
    assert (advice_in("a")["roads"], advice_in("a")["measurable"]) == ([["r", "c"]], False)
    texts = [Path("a", name).read_text("utf-8") for name in ("advice.json", "report.html")]
    assert all("Nothing helps measurably." in text for text in [*texts, capsys.readouterr().out])


def test_a_stopped_command_resumes_and_repeats_no_run(monkeypatch, capsys):
    simulate, runs = trials.run_replication, []

    def stopping(points, replication):
        if replication == 2 and None not in runs:
            runs.append(None)
            raise KeyboardInterrupt
        runs.extend(
            (scenario.seed, scenario.hazard.reinforced, replication) for scenario, _ in points
        )
        return simulate(points, replication)

    monkeypatch.setattr(trials, "run_replication", stopping)
    assert evacsim(f"{ADVISE} --reinforce 1 --out a") == 1
    assert "the same command resumes" in capsys.readouterr().err
    assert not Path("a/advice.json").exists()
    assert evacsim(f"{ADVISE} --reinforce 1 --out a") == 0
    assert evacsim(f"{ADVISE} --reinforce 1 --out a --replications 5") == 0
    assert len(set(runs)) == len(runs) == 1 + 5 * 3 + 2 * 5
    assert (advice_in("a")["gain"], advice_in("a")["replications"]) == (3, 5)


def test_dask_gives_the_same_advice(tmp_path):
    distributed = pytest.importorskip("distributed")
    write_scenario(tmp_path, STAR, [(*road, 0.4) for road in STAR_ROADS], evacuees={"count": 5})
    assert evacsim(f"{ADVISE} --reinforce 1 --out here") == 0
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(
        processes=False, protocol="tcp", host="127.0.0.1", **options
    ) as cluster:
        line = "advise town.yaml --replications 3 --reinforce 1 --out there --scheduler"
        assert evacsim(f"{line} {cluster.scheduler_address}") == 0
    assert advice_in("there") == advice_in("here")


def test_other_advice_and_other_files_are_not_replaced_unasked(capsys):
    assert evacsim(f"{ADVISE} --reinforce 1 --out . --overwrite") == 2
    assert evacsim(f"{ADVISE} --reinforce 1 --out a") == 0
    Path("a/notes.txt").write_text("mine")
    assert evacsim(f"{ADVISE} --reinforce 2 --out a") == 2
    assert "--overwrite" in capsys.readouterr().err
    assert advice_in("a")["gain"] == 3
    assert evacsim(f"{ADVISE} --reinforce 2 --out a --overwrite") == 0
    assert (advice_in("a")["gain"], Path("a/notes.txt").read_text()) == (5, "mine")
    assert len(list(Path("a/work").glob("*/gain"))) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Give one of --reinforce N"),
        ("--reinforce 1 --add-refuges 1", "one question at a time"),
        ("--reinforce 1 --candidates none.csv", "--candidates: "),
        ("--reinforce 1 --candidates '{file: town.yaml, colums: 1}'", "columns"),
    ],
)
def test_bad_options_get_one_message(capsys, options, message):
    assert evacsim(f"{ADVISE} {options}") == 2
    assert message in capsys.readouterr().err
    assert not Path("advice").exists()
