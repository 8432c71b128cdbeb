"""Runs of two engines, or of two studies, never share a folder unsaid."""

import json
import shutil
import sys

import numpy as np
import pytest

import analysis
from analysis.report import writing
from analysis.results import versions_of_run
from sim.core.errors import InputError
from sim.experiment import plan
from sim.experiment.storage import manifest
from sim.experiment.storage.versions import source_hash, versions
from tests.faults import everything
from tests.toy import Troubled, study

MORE = {"replications": 3}


@pytest.fixture
def upgrade(monkeypatch):
    return lambda **changes: monkeypatch.setattr(manifest, "versions", lambda: versions() | changes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"source": "edited"}, "source code has changed"),
        ({"evacsim": "99"}, "evacsim was .* and is now 99"),
        ({"numba": "99"}, "numba was .* and is now 99"),
        ({"python": "3.99.0"}, "python was"),
    ],
)
def test_another_engine_is_refused_with_the_ways_on(town, out, upgrade, change, message):
    before = everything(out)
    upgrade(**change)
    with pytest.raises(InputError, match=f"{message}.*--out.*--overwrite.*--mix-engines"):
        study(town, out, MORE)
    assert everything(out) == before
    assert study(town, out, MORE, overwrite=True).computed == 6


def test_what_cannot_change_a_run_is_not_another_engine(town, out, upgrade):
    upgrade(pandas="99", python=versions()["python"] + "9")
    assert study(town, out, MORE).computed == 2
    assert len(analysis.load_results(out).manifest["engines"]) == 1


@pytest.mark.parametrize(
    ("name", "counts"),
    [("cli/app.py", False), ("experiment/workers/pool.py", False), ("new/model.py", True)],
)
def test_only_the_code_that_computes_runs_is_the_engine(tmp_path, name, counts):
    empty = source_hash(tmp_path)
    (tmp_path / name).parent.mkdir(parents=True)
    (tmp_path / name).write_text("RATE = 2")
    assert (source_hash(tmp_path) != empty) == counts


def test_mixed_engines_are_recorded_run_by_run_and_said(town, out, upgrade, monkeypatch, caplog):
    upgrade(numpy="99")
    study(town, out, MORE | {"sweep.guidance.k": [1, 5, 9]}, mix_engines=True)
    results = analysis.load_results(out)
    old, new = results.manifest["engines"]
    assert (old["versions"], old["runs"], new["runs"]) == (versions(), 4, 5)
    assert new["computed"] == [
        {"first": 0, "last": 1, "points": [2]},
        {"first": 2, "last": 2, "points": "all"},
    ]
    by = [versions_of_run(results, {"guidance.k": k}, r) for k, r in [(5, 1), (9, 1), (5, 2)]]
    assert by == [old["versions"], new["versions"], new["versions"]]
    monkeypatch.setattr(writing, "MODULES", ["analysis.report.sections.repeat"])
    page = analysis.write_report(results).read_text("utf-8")
    assert ">0 to 1 (1 of the sweep points); 2</td>" in page
    for text in (page, caplog.text):
        assert "2 different engines computed these runs" in text
        assert "numpy 99" in text


def test_runs_of_a_stopped_command_keep_their_engine(town, out, upgrade):
    upgrade(source="edited")
    with pytest.raises(InputError, match="the toy objects"):
        stops = Troubled("refuse", replication=3)
        study(town, out, {"replications": 4}, mix_engines=True, simulate=stops)
    upgrade()
    with pytest.raises(InputError, match="source code has changed"):
        study(town, out, MORE)


def test_a_stopped_overwrite_is_not_resumed_by_another_engine(town, out, upgrade):
    with pytest.raises(InputError, match="the toy objects"):
        study(town, out, overwrite=True, simulate=Troubled("refuse"))
    upgrade(source="edited")
    assert study(town, out, overwrite=True).computed == 4


def test_the_only_copy_of_another_engines_runs_is_kept_even_if_asked_to_mix(town, out, upgrade):
    shutil.rmtree(out / "store")
    upgrade(source="edited")
    with pytest.raises(InputError, match="store/ no longer has them"):
        study(town, out, MORE, mix_engines=True)


def test_engines_that_number_the_roads_differently_cannot_be_mixed(town, out, upgrade):
    (path,) = out.glob("maps/roads-*")
    with np.load(path) as file:
        arrays = dict(file)
    np.savez(path, **arrays | {"u": arrays["u"][::-1], "v": arrays["v"][::-1]})
    upgrade(source="edited")
    with pytest.raises(InputError, match="numbered the roads differently"):
        study(town, out, MORE, mix_engines=True)


@pytest.fixture
def older(town, tmp_path):
    """A folder as release 0.1.0 wrote it, had it lacked some of today's keys."""
    out, settings_of = tmp_path / "older", plan.settings_of
    later = ("guidance.witnesses", "refuges.0.max_distance", "hazard.columns.")

    def fewer_keys(*given):
        return {k: v for k, v in settings_of(*given).items() if not k.startswith(later)}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plan, "settings_of", fewer_keys)
        patch.setattr(manifest, "versions", lambda: versions() | {"evacsim": "0.0.1"})
        study(town, out, {"refuges.0.node": 3})
    written = json.loads((out / "manifest.json").read_bytes())
    del written["engines"], written["rows"]
    (out / "manifest.json").write_text(json.dumps(written))
    for path in list((out / "store").glob("*.json")):
        path.unlink()
    for path in list((out / "store").glob("*.zip")):
        path.rename(path.with_stem(path.stem.rpartition("-")[0]))
    return out


@pytest.mark.parametrize("default", [{}, {"guidance.witnesses": 1}])
def test_a_new_key_at_its_default_does_not_make_a_different_study(town, older, default):
    same = {"refuges.0.node": 3} | default
    with pytest.raises(InputError, match=r"another engine: evacsim was 0\.0\.1"):
        study(town, older, same | MORE)
    assert study(town, older, same, mix_engines=True).computed == 0
    assert analysis.load_results(older).manifest["versions"]["evacsim"] == "0.0.1"
    assert study(town, older, same | MORE, mix_engines=True).computed == 2
    engines = analysis.load_results(older).manifest["engines"]
    assert [engine["versions"]["evacsim"] for engine in engines] == ["0.0.1", versions()["evacsim"]]


def test_a_new_key_with_another_value_does(town, older):
    with pytest.raises(InputError, match=r"different study: guidance\.witnesses was not set"):
        study(town, older, {"refuges.0.node": 3, "guidance.witnesses": 2}, mix_engines=True)


def test_an_edited_router_module_is_a_changed_input(town, tmp_path, monkeypatch):
    source = tmp_path / "edited_router.py"
    source.write_text("from sim.dtn.routers.simple import Epidemic as Mine\n")
    monkeypatch.syspath_prepend(tmp_path)
    own = {"network.router": "edited_router:Mine"}
    study(town, tmp_path / "out", own)
    del sys.modules["edited_router"]
    source.write_text("from sim.dtn.routers.simple import Passive as Mine\n")
    with pytest.raises(InputError, match="the module edited_router has changed"):
        study(town, tmp_path / "out", own | MORE)
    del sys.modules["edited_router"]
