"""Stock classes agree with The ONE's stored output. benchmarks/one/classes.py runs all seeds."""

import json
import lzma
import shutil
from pathlib import Path

import pytest

from sim.one.batch import run_batch
from sim.one.engines import make_engine
from tests.one import stock_cases
from tests.one.cases import DATA, figures, lines, run, write
from tests.one.stock_cases import CASES

THEIRS = json.loads(lzma.decompress(stock_cases.STORED.read_bytes()))
REPORTED = Path(__file__).parents[1] / "cases/the-one"
ALMOST_EXACT = "EpidemicRouter, random orders"
SEEDS = 4


def ours(monkeypatch, name, runs=1):
    shutil.copytree(DATA, "data", dirs_exist_ok=True)
    monkeypatch.chdir("data/classes")
    write(case_txt=stock_cases.settings_of(name, "out"))
    list(run_batch([Path("case.txt")], range(1, runs + 1)))
    return stock_cases.outcome(name, "out", runs)


@pytest.mark.parametrize(
    "name", [n for n in CASES if "seeds" not in CASES[n] and n != ALMOST_EXACT]
)
def test_every_line_agrees(monkeypatch, name):
    assert stock_cases.differing_lines(ours(monkeypatch, name), THEIRS[name]) == []


def test_random_orders_give_the_same_deliveries(monkeypatch):
    here, there = ours(monkeypatch, ALMOST_EXACT), THEIRS[ALMOST_EXACT]
    assert here["DeliveredMessagesReport"] == there["DeliveredMessagesReport"]


@pytest.mark.parametrize("name", [name for name in CASES if "seeds" in CASES[name]])
def test_the_means_agree_within_chance(monkeypatch, name):
    for figure, values in ours(monkeypatch, name, SEEDS).items():
        assert abs(stock_cases.standard_errors_apart(values, THEIRS[name][figure])) < 4, figure


@pytest.mark.parametrize(
    "case",
    [
        "energy-ignored",
        "one-to-many-refused",
        "stock-movement-refused",
        "stock-reports-refused",
    ],
)
def test_settings_that_once_were_refused_or_misread(case):
    shutil.copytree(REPORTED / case, ".", dirs_exist_ok=True)
    (done,) = run_batch([])
    assert {path.name: lines(path) for path in done.reports} == {
        path.name: lines(path) for path in Path("one_out").iterdir()
    }


def test_prophet_v2_delivers_the_same_where_rounding_decides_the_relays():
    shutil.copytree(REPORTED / "prophetv2-refused", ".", dirs_exist_ok=True)
    (done,) = run_batch([])
    here, there = (
        figures(lines(done.reports[0])),
        figures(lines("one_out/t_MessageStatsReport.txt")),
    )
    assert (here["delivered"], here["latency_avg"]) == (there["delivered"], there["latency_avg"])


def test_a_crowd_relays_as_much_as_in_the_one_because_it_has_the_same_orders():
    """The three counts are those of The ONE, by seed."""
    case = REPORTED / "crowd-seed-gap/default_settings.txt"
    runs = run_batch([case], range(1, 4))
    relayed = [figures(lines(done.reports[0]))["relayed"] for done in runs]
    assert sum(relayed) == pytest.approx(58487 + 54674 + 57761, rel=0.1)


BUSY = """Group.nrofHosts = 20
Group.bufferSize = 9k
Group.msgTtl = 3
Scenario.endTime = 300
Scenario.updateInterval = 0.3
Events.nrof = 1
Events1.class = MessageEventGenerator
Events1.prefix = M
Events1.size = 500, 3k
Events1.hosts = 0, 20
Events1.interval = 2, 9
Report.warmup = 30
Report.report1 = MessageStatsReport
Report.report2 = DeliveredMessagesReport
Report.report3 = BufferOccupancyReport
Report.report4 = DistanceDelayReport
Report.report5 = ConnectivityONEReport
Report.report6 = EventLogReport
Report.nrofReports = 5
"""


def written():
    return {path.name: sorted(lines(path)) for path in Path("out").iterdir()}


@pytest.mark.parametrize("router", ["Epidemic", "Prophet", "SprayAndWait", "MaxProp"])
def test_the_engine_the_stages_and_idle_options_change_no_report(monkeypatch, router):
    engines = []

    def noted(*arguments):
        engines.append(make_engine(*arguments))
        return engines[-1]

    monkeypatch.setattr("sim.one.simulate.make_engine", noted)
    busy = f"{BUSY}Group.router = {router}Router\nGroup.speed = 5, 9\nMovementModel.warmup = 40\n"
    run(busy)
    expected = written()
    assert figures(lines("out/case_MessageStatsReport.txt"))["delivered"] > 10
    monkeypatch.setattr("sim.one.movement.walks.STAGE_KNOTS", 30)
    lasting = "".join(
        f"Group.{key}Energy = {value}\n"
        for key, value in {"initial": "1G", "scan": 1, "scanResponse": 1, "transmit": 1}.items()
    )
    always = "Group.activeTimes = -50, 400\nGroup.net.activePeriods = 400, 1"
    for more in ("", always, lasting, "Report.nrofReports = 6"):
        run(busy + more)
        assert expected.items() <= written().items(), more
    assert len({type(engine) for engine in engines}) == (1 if router == "MaxProp" else 2)
