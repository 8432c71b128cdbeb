"""Users' own selectors, observers, behaviour and hazards, from a file, as a user names them."""

import logging
import sys
from types import ModuleType

import pytest

import sim
from analysis.report.assumptions import bases
from sim.experiment.storage.stored_point import stored_point
from tests.roads.builders import graphml, refusal, write

MINE = """import sim

class Nth(sim.Selector):
    def __init__(self, n: int = 0):
        self.n = n

    def choose(self, request):
        return request.shortest(2)[self.n]

class Late(sim.Behaviour):
    def start_delay(self, person):
        return person.x + 10

class Last(sim.Observer):
    def on_arrival(self, event):
        self.time = event.time_s

    def measures(self):
        return {"last_s": self.time}

class Short(sim.HazardModel):
    def __init__(self, p: float = 1):
        self.p = p

    def probabilities(self, roads):
        roads = roads.sort_values("length", ascending=False)
        return self.p * (roads["u"] + roads["v"]).isin(["homerefuge", "refugehome"])
"""


@pytest.fixture
def study(tmp_path):
    """From home, the way to the refuge is 100 m with p = 0.5, or 300 m with p = 0.1 twice."""
    nodes = {"home": (5, 0), "bend": (5, 100), "refuge": (105, 0)}
    roads = [
        ("home", "refuge", {"p_block": 0.5}),
        ("home", "bend", {"p_block": 0.1}),
        ("bend", "refuge", {"p_block": 0.1, "length": 200.0}),
    ]
    graphml(tmp_path / "town.graphml", nodes, roads)

    def study(keys, code=MINE):
        write(tmp_path / "mine.py", code)
        text = (
            "map: town.graphml\nreplications: 2\nhazard: {attribute: p_block, blocked: []}\n"
            "refuges: [{node: refuge}]\nevacuees: {nodes: [home], speed: 1}\n"
        )
        return sim.load_scenario(write(tmp_path / "town.yaml", text + keys))

    return study


def test_all_kinds_work_together_on_workers_with_a_swept_option(study, tmp_path):
    scenario = study(
        "guidance: {selector: mine.py:Nth}\nobservers: [mine.py:Last]\n"
        "sweep: {guidance.selector_options.n: [0, 1], evacuees.behaviour: [mine.py:Late]}"
    )
    runs = sim.run(scenario, tmp_path / "out", workers=2).runs
    assert runs["last_s"].tolist() == pytest.approx([115, 315, 115, 315])
    assert stored_point(tmp_path / "out").scenario.observers == scenario.observers

    write(tmp_path / "mine.py", MINE.replace("+ 10", "+ 20"))
    assert "mine.py has changed" in refusal(sim.run, scenario, tmp_path / "out", workers=1)


def test_an_own_hazard_blocks_the_road_that_it_names_and_its_options_are_swept(study, tmp_path):
    study("")
    overrides = {"hazard": "mine.py:Short", "guidance.prior": "none"}
    sweep = {"sweep": {"hazard.options.p": [0, 1]}}
    scenario = sim.load_scenario(tmp_path / "town.yaml", overrides | sweep)
    results = sim.run(scenario, tmp_path / "out", workers=2)
    assert results.runs["encounters"].tolist() == [0, 1, 0, 1]
    assert results.runs["mean_time_s"].tolist() == pytest.approx([100, 300, 100, 300])
    assert stored_point(tmp_path / "out").scenario.hazard.model == scenario.hazard.model
    assert ("Blocked roads", "assumed") in [basis[:2] for basis in bases(results)]

    write(tmp_path / "mine.py", MINE.replace("self.p *", "0.5 *"))
    assert "mine.py has changed" in refusal(sim.run, scenario, tmp_path / "out", workers=1)


def test_a_class_of_a_notebook_counts_as_changed_when_a_value_that_it_reads_does(
    study, tmp_path, monkeypatch
):
    study("")
    monkeypatch.setitem(sys.modules, "__main__", notebook := ModuleType("__main__"))
    cell = """import sim
class All(sim.HazardModel):
    def probabilities(self, roads):
        return [CHANCES["all"]] * len(roads)
"""

    def run(code, out):
        exec(code, vars(notebook))
        scenario = sim.load_scenario(tmp_path / "town.yaml", {"hazard": notebook.All})
        return sim.run(scenario, out, workers=1).runs["arrived"].tolist()

    assert run(cell + "CHANCES = {'all': 0}", tmp_path / "out") == [1, 1]
    assert run("# The same, a line lower.\n" + cell, tmp_path / "out") == [1, 1]
    assert "class All has changed" in refusal(run, "CHANCES['all'] = 1", tmp_path / "out")
    assert run("", None) == [0, 0]


def test_a_route_has_its_length_risk_and_roads(study, capsys):
    code = MINE.replace(
        "        return request", "        print(request.shortest(5))\n        return request"
    )
    sim.run(study("guidance: {selector: mine.py:Nth}", code), workers=1)
    said = capsys.readouterr().out
    assert "length=100.0000" in said
    assert "length=300.0000" in said
    assert "risk=0.1899999" in said or "risk=0.1900000" in said
    assert "roads=(0, 2)" in said or "roads=(1, 2)" in said


def test_an_error_shows_the_users_own_line(study, caplog):
    scenario = study(
        "guidance: {selector: mine.py:Nth}\nsweep: {guidance.selector_options.n: [0, 7]}"
    )
    with caplog.at_level(logging.WARNING):
        assert len(sim.run(scenario, workers=1).runs) == 2
    assert "IndexError: list index out of range (in " in caplog.text
    assert "mine.py, line 8)" in caplog.text


@pytest.mark.parametrize(
    ("keys", "old", "new", "said"),
    [
        ("guidance: {selector: mine.py:Late}", "", "", "has no selector class 'Late'"),
        ("guidance: {selector: mine.py:Nth}", "choose", "chose", "no method `choose`"),
        ("guidance: {selector: mine.py:Nth, selector_options: {m: 1}}", "", "", "no option 'm'"),
        ("guidance: {selector: mine.py:Nth}", "self.n = n", "self.n = 1 / n", "mine.py, line 5"),
        ("observers: mine.py:Last", "on_arrival", "on_arival", "no such event"),
        ("observers: mine.py:Last", "last_s", "arrived", "a column already"),
        ("observers: mine.py:Last", "last_s", "=A1", "letters, digits"),
        ("observers: mine.py:Last", ": self.time}", ": None}", "Give a number"),
        ("sweep: {evacuees.behaviour: [mine.py:Late]}", "+ 10", "- 10", "returned -5.0"),
        ("guidance: {prior: mine.py:Late}", "", "", "has no hazard model class 'Late'"),
        ("guidance: {prior: mine.py:Short}", "self.p *", "2 *", "returned 2.0 for the road from"),
        ("guidance: {prior: mine.py:Short}", "return self.p", "self.p", "nothing for 3 roads"),
        ("guidance: {prior: mine.py:Short}", "False)", "False)[:2]", "returned nan for the road"),
        ("guidance: {prior: mine.py:Short}", '"length"', '"long"', "mine.py, line 26"),
    ],
)
def test_a_faulty_class_is_refused_with_its_cause(study, keys, old, new, said):
    assert said in refusal(sim.run, study(keys, MINE.replace(old, new)), workers=1)
