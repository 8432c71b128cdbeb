"""A results folder is whole after any failure."""

import json
import os
import shlex
import shutil

import pytest

from analysis.results import ResultsError, load_results, site_of
from sim.core import platforms
from sim.core.errors import InputError
from sim.experiment import study as study_module
from sim.scenario.loading import load_from_command
from tests.faults import everything, hold_open, refuse_to_replace
from tests.toy import Troubled, study, table_bytes

MORE = {"replications": 3}


def outside_the_store(folder):
    return {path: data for path, data in everything(folder).items() if "store" not in path.parts}


def cut_short(path):
    path.write_bytes(path.read_bytes()[:200])


def test_a_table_that_excel_holds_is_found_before_any_run(town, out, monkeypatch):
    before = everything(out)
    hold_open(monkeypatch, "runs.csv")
    with pytest.raises(PermissionError, match=r"close runs\.csv"):
        study(town, out, MORE)
    assert everything(out) == before


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("name", ["runs.csv", "encounters.parquet", "scenario.yaml"])
def test_a_file_opened_during_the_study_leaves_all_tables_old(town, out, name, overwrite):
    before = outside_the_store(out)
    with pytest.MonkeyPatch.context() as patch:
        refuse_to_replace(patch, name)
        with pytest.raises(PermissionError, match=f"close {name}"):
            study(town, out, MORE, overwrite=overwrite)
    assert outside_the_store(out) == before
    assert study(town, out, MORE, overwrite=overwrite).computed == 0
    assert len(load_results(out).runs) == 6


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_kill_between_any_two_files_never_shows_mixed_tables(town, out, tmp_path, overwrite):
    """A copy of the folder before each rename is what a kill at that moment would leave."""
    change = {"seed": 2} if overwrite else MORE  # a new seed changes no count of runs
    old, copies, replace = table_bytes(out), [], os.replace

    def copy_then_replace(source, target):
        copies.append(shutil.copytree(out, tmp_path / f"killed-{len(copies)}"))
        replace(source, target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "replace", copy_then_replace)
        study(town, out, change, overwrite=overwrite)
    new, mixed = table_bytes(out), 0
    for copy in copies:
        if table_bytes(copy) not in (old, new):
            mixed += 1
            with pytest.raises(ResultsError, match="Run its command again"):
                load_results(copy)
        study(town, copy, change, overwrite=overwrite)
        assert table_bytes(copy) == new
        assert not list(copy.rglob("*.unfinished"))
    assert mixed == len(new) - 1


@pytest.mark.parametrize("name", ["runs.csv", "summary.csv", "evacuees.parquet"])
def test_a_table_from_an_earlier_command_is_refused(town, out, name):
    earlier = (out / name).read_bytes()
    study(town, out, MORE)
    (out / name).write_bytes(earlier)
    with pytest.raises(ResultsError, match=f"{name}: this table has"):
        load_results(out)


def test_overwrite_changes_nothing_if_the_workers_cannot_start(town, out, monkeypatch):
    def unreachable(*_):
        raise InputError("the scheduler could not be reached")

    before = everything(out)
    monkeypatch.setattr(study_module, "start_workers", unreachable)
    with pytest.raises(InputError, match="scheduler"):
        study(town, out, overwrite=True)
    assert everything(out) == before


def test_overwrite_keeps_the_old_results_until_there_are_new_ones(town, out):
    before = everything(out)
    with pytest.raises(InputError, match="no measure"):
        study(town, out, {"until": {"measure": "encounter", "half_width": 1}}, overwrite=True)
    failed = study(town, out, {"seed": 2}, overwrite=True, simulate=lambda *_: 1 / 0)
    assert "failed-scenario.yaml" in failed.failures[0]
    assert "seed: 2" in (out / "failed-scenario.yaml").read_text()
    assert everything(out).items() >= before.items()
    assert study(town, out).computed == 0
    assert everything(out) == before


def test_overwrite_computes_again_and_then_discards_the_old_runs_and_maps(town, out):
    assert study(town, out, overwrite=True).computed == 4
    study(town, out, {"hazard.scale": 0.5, "replications": 1}, overwrite=True)
    assert [len(list(out.rglob(pattern))) for pattern in ("*.zip", "site-*")] == [1, 1]
    assert study(town, out, {"hazard.scale": 0.5}).computed == 2


@pytest.mark.parametrize(
    "fewer",
    [{"only_replication": 1}, {"overrides": {"replications": 1}}, {"overrides": {"guidance.k": 5}}],
)
def test_tables_that_are_the_only_copy_are_not_replaced_by_fewer_runs(town, out, fewer):
    before = outside_the_store(out)
    shutil.rmtree(out / "store")
    with pytest.raises(InputError, match="no longer has 2 of the runs"):
        study(town, out, **fewer)
    assert outside_the_store(out) == before
    assert study(town, out).computed == 4
    assert study(town, out, **fewer).runs == 2


def test_nor_are_they_replaced_if_their_runs_now_fail_or_the_study_stops_early(town, out):
    study(town, out, MORE)
    before = table_bytes(out)
    shutil.rmtree(out / "store")
    with pytest.raises(InputError, match="no longer has 2 of the runs"):
        study(town, out, MORE | {"until": {"half_width": 1e9, "at_least": 2}})
    summary = study(town, out, MORE, simulate=Troubled("fail", replication=2))
    assert (summary.runs, summary.failed) == (0, 1)
    assert table_bytes(out) == before


def test_failed_runs_do_not_count_as_lost(town, tmp_path):
    study(town, tmp_path / "out", simulate=Troubled("fail"))
    assert study(town, tmp_path / "out", only_replication=0).runs == 2


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("maps/roads-*", cut_short),
        ("maps/site-*", os.remove),
        ("manifest.json", cut_short),
        ("manifest.json", os.remove),
        ("manifest.json", lambda path: path.write_text('{"program": "evacsim", "format": 1}')),
    ],
)
def test_the_same_command_restores_a_damaged_file(town, out, pattern, damage):
    before = everything(out)
    damage(next(out.glob(pattern)))
    with pytest.raises(ResultsError, match="command again to restore it"):
        site_of(load_results(out))
    assert study(town, out).computed == 0
    assert everything(out) == before


def test_a_damaged_manifest_without_a_copy_can_be_overwritten(town, out):
    shutil.rmtree(out / "store")
    cut_short(out / "manifest.json")
    for attempt in (lambda: load_results(out), lambda: study(town, out)):
        with pytest.raises(ValueError, match=r"manifest\.json: this file is damaged.*--overwrite"):
            attempt()
    study(town, out, overwrite=True)
    assert json.loads((out / "manifest.json").read_bytes())["complete"]


def test_the_command_for_a_failed_run_can_be_pasted_on_windows(town, tmp_path, monkeypatch):
    monkeypatch.setattr(platforms, "WINDOWS", True)
    sweep = {"sweep.refuges": [[{"node": 3, "name": "St Mary's"}]]}
    out = tmp_path / "my results"
    (notice,) = study(town, out, sweep, simulate=Troubled("fail")).failures
    command = notice.partition("alone: ")[2]
    assert command.startswith(f'evacsim run "{out / "scenario.yaml"}" ')
    words = shlex.split(command.replace("\\", "/"))  # it has double quotes alone, as Windows needs
    settings = [words[place + 1] for place, word in enumerate(words) if word == "--set"]
    assert not any('"' in setting for setting in settings)
    assert load_from_command(words[2], settings).sweep["refuges"][0][0]["name"] == "St Mary's"
