import subprocess
import sys
from pathlib import Path

import pytest

import sim.cli
from tests.one.cases import SCRIPTED, SMALL, lines, write

SEEDS = "MovementModel.rngSeed = [1;2;3]\nScenario.name = s%%MovementModel.rngSeed%%\n"


@pytest.fixture
def one(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(default_settings_txt=SMALL)

    def one(*arguments):
        with pytest.raises(SystemExit) as stopped:
            sim.cli.main(["one", *arguments])
        return stopped.value.code, *capsys.readouterr()

    return one


def reports(folder="out"):
    return {path.name: lines(path) for path in sorted(Path(folder).iterdir())}


def test_the_defaults_run_alone_and_the_reports_are_listed(one):
    code, out, _ = one()
    assert (code, out) == (0, f"{Path('out/case_EventLogReport.txt')}\n")


def test_a_range_of_runs_is_the_same_on_any_number_of_workers(one):
    write(a_txt=SEEDS + "Scenario.endTime = 2000", b_txt="Report.reportDir = parallel")
    assert one("-b", "2:3", "--workers", "1", "a.txt")[0] == 0
    command = [sys.executable, "-m", "sim.cli", "one", "-b", "2:3", "--workers", "2"]
    subprocess.run([*command, "a.txt", "b.txt"], check=True, capture_output=True)
    assert reports() == reports("parallel")
    assert reports()["s2_EventLogReport.txt"] != reports()["s3_EventLogReport.txt"]
    assert len(reports()) == 2


def test_runs_with_one_name_do_not_overwrite_each_other(one):
    code, _, err = one("-b", "2", "--workers", "1")
    assert list(reports()) == ["case_EventLogReport.run1.txt", "case_EventLogReport.txt"]
    assert (code, err.count("Warning")) == (0, 1)


def test_a_bad_last_run_is_found_before_the_first_begins(one):
    write(a_txt=SEEDS + "Group.router = [EpidemicRouter; BubbleRouter]")
    code, _, err = one("-b", "2", "a.txt")
    assert (code, "BubbleRouter" in err, Path("out").exists()) == (2, True, False)


def test_reports_that_evacsim_lacks_can_be_skipped_but_no_router(one):
    write(a_txt="Report.nrofReports = 2\nReport.report2 = MyReport", b_txt="Group.router = Mine")
    code, _, err = one("a.txt")
    assert (code, "--skip-unsupported-reports" in err, Path("out").exists()) == (2, True, False)
    code, _, err = one("--skip-unsupported-reports", "a.txt", "b.txt")
    assert (code, "Mine" in err, "MyReport" in err) == (2, True, False)
    code, _, err = one("--skip-unsupported-reports", "a.txt")
    assert (code, "MyReport" in err, list(reports())) == (0, True, ["case_EventLogReport.txt"])


def test_a_report_cannot_replace_an_input(one):
    write(a_txt=SCRIPTED + "Report.output = ./events.txt", events_txt="1 CONN 0 1 up")
    code, _, err = one("a.txt")
    assert (code, "overwrite" in err, lines("events.txt")) == (2, True, ["1 CONN 0 1 up"])


@pytest.mark.parametrize("arguments", ["-b 0", "-b 3:2", "-b a.txt", "gone.txt", "."])
def test_bad_arguments_get_one_message(one, arguments):
    code, _, err = one(*arguments.split())
    assert (code, len(err.splitlines())) == (2, 1)


def test_a_users_router_takes_its_options_from_its_namespace(one):
    router = """from sim.dtn.routers import Router
class Picky(Router):
    def __init__(self, friend=0):
        self.friend = friend
    def forwards(self, copy, peer):
        return peer.address == self.friend
"""
    events = "1 CONN 0 1 up\n1 CONN 0 2 up\n2 C M 0 3 1"
    more = "Group.nrofHosts = 4\nGroup.router = mine.py:Picky\nPicky.friend = 2"
    write(mine_py=router, events_txt=events, a_txt=SCRIPTED + more)
    code, _, err = one("a.txt")
    assert (code, "Warning" in err) == (0, False)
    assert reports()["case_EventLogReport.txt"][3:] == ["2.0 S n0 n2 M", "3.0 DE n0 n2 M R"]
