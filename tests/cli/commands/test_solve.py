import json

import pytest

import sim.cli
from sim.bundled import SCENARIOS
from sim.logistics import coverage


@pytest.fixture
def evacsim(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        with pytest.raises(SystemExit) as stop:
            sim.cli.main(["solve", *arguments.split()])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("problem", ["repair", "coverage", "supply", "delivery"])
def test_each_example_is_solved_saved_and_drawn(evacsim, tmp_path, problem):
    code, out, _ = evacsim(f"{problem} example --iterations 200 --out new/p.json --plot p.svg")
    plan = json.loads((tmp_path / "new/p.json").read_text())
    assert (code, plan["format"], plan["partial"]) == (0, 1, False)
    assert plan["objective"] > 0
    assert "Objective: " in out
    assert "<svg" in (tmp_path / "p.svg").read_text()


def test_routes_number_the_stops_by_their_place_in_a_benchmark_file(evacsim, tmp_path):
    (tmp_path / "p.txt").write_text("n 5\nm 1\ntmax 4\n0 0 0\n3 0 5\n0 9 50\n1 0 2\n4 0 0\n")
    assert evacsim("coverage p.txt --time-limit 1 --seed -3 --out p.json")[0] == 0
    plan = json.loads((tmp_path / "p.json").read_text())
    assert (plan["objective"], plan["routes"]) == (7, [[3, 1]])


def test_a_partial_plan_is_marked_and_names_stay_text(evacsim, tmp_path):
    (tmp_path / "p.yaml").write_text(
        "vehicles: 1\ndepot: {}\nstops: [{name: '$\\x$ [red]', deadline: 2}, {name: near}]\n"
        "arcs: [{from: depot, to: '$\\x$ [red]', length: 5}, {from: depot, to: near, length: 1}]"
    )
    code, out, _ = evacsim("delivery p.yaml --out p.json --plot p.png")
    plan = json.loads((tmp_path / "p.json").read_text())
    assert (code, plan["partial"], plan["routes"], plan["departures"]) == (0, True, [[2]], [0])
    assert "partial:\n- Stop $\\x$ [red] cannot be served before 5, 3 after its deadline." in out


def test_a_generated_instance_is_saved_and_solved(evacsim, tmp_path):
    code, out, _ = evacsim("coverage p.yaml --generate --set points=7 --set side=9 --iterations 9")
    assert (code, len(coverage.read(tmp_path / "p.yaml").points)) == (0, 7)
    assert "of 7 points" in out


def test_methods_are_listed(evacsim):
    assert evacsim("delivery example --method list")[:2] == (0, "default\nmilp\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("coverage absent.yaml", "no such file"),
        ("delivery mine.yaml", "Use `evacsim solve coverage`"),
        ("coverage mine.yaml --method tabu", "default, sa, pbsa, milp"),
        ("coverage mine.yaml --time-limit -1", "0 or more"),
        ("coverage mine.yaml --time-limit 1 --iterations 5", "Give one"),
        ("coverage mine.yaml --out ./mine.yaml", "named twice"),
        ("coverage mine.yaml --out mine.yaml/p.json", "is a file"),
        ("coverage mine.yaml --out .", "is a folder"),
        ("coverage mine.yaml --out p.json --plot p.doc", ".png, .svg or .pdf"),
        ("coverage mine.yaml --generate", "the file exists"),
        ("coverage mine.yaml --set vehicles=x", "--set: vehicles cannot be 'x'"),
        ("coverage mine.yaml --set depot.x=1", "from the top of the file"),
        ("coverage mine.yaml --out p.txt", ".csv, .xlsx, .geojson or .json"),
        ("coverage mine.yaml --out p", ".csv, .xlsx, .geojson or .json"),
        ("coverage mine.yaml --out p.csv --out p.csv", "named twice"),
        ("coverage mine.yaml --plan mine.yaml", "not a plan"),
        ("coverage mine.yaml --plan p.json --iterations 5", "Leave out"),
        ("coverage new.yaml --generate --set pionts=5", "Did you mean 'points'"),
        ("coverage new.yaml --generate --set points=5.5", "a whole number"),
        ("coverage new.yaml --generate --set points=-5", "cannot be generated"),
    ],
)
def test_bad_input_gets_one_message_and_changes_no_file(evacsim, tmp_path, arguments, message):
    text = (SCENARIOS / "logistics/coverage.yaml").read_text()
    (tmp_path / "mine.yaml").write_text(text)
    code, out, error = evacsim(arguments)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert message in error
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"mine.yaml": text}


def test_a_plan_that_fails_its_check_is_not_saved(evacsim, tmp_path, monkeypatch):
    empty = coverage.Plan(objective=9, routes=(), arrivals=(), durations=())
    monkeypatch.setitem(coverage.METHODS, "default", lambda *_: empty)
    code, _, error = evacsim("coverage example --out p.json")
    assert (code, list(tmp_path.iterdir())) == (1, [])
    assert "0 people are served, not 9" in error
