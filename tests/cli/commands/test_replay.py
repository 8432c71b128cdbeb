"""`evacsim replay` and `evacsim export`, on a stored study of a small town."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
from PIL import Image

from analysis.replay import gif
from tests.cli.commands.test_run import evacsim, files
from tests.toy import write_town

SWEEP = {
    "guidance.k": [1, 25, "inf"],
    "network.range": ["0.05 km", 120],
    "refuges": [[{"node": 0, "name": "=1+1"}], [{"node": 12}]],
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    scenario = write_town(folder, replications=3, sweep=SWEEP)
    assert evacsim(f"run '{scenario}' --out '{folder / 'out'}' --workers 1 --no-report") == 0
    return folder / "out"


@pytest.fixture(autouse=True)
def own_copy(stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gif, "FRAMES", 3)
    shutil.copytree(stored, "out")


def test_without_options_the_point_nearest_the_scenarios_own_is_replayed(capsys):
    assert evacsim("replay out") == 0
    printed = capsys.readouterr()
    assert "replication 0, k = 25, radio range = 120 m" in printed.err
    assert "Warning" not in printed.err
    assert str(Path("out/replay.html")) in printed.out
    first = Path("out/replay.html").read_bytes()
    assert evacsim("replay out") == 0
    assert Path("out/replay.html").read_bytes() == first


@pytest.mark.parametrize(
    ("options", "path"), [("--gif", "out/replay.gif"), ("--out a/b.GIF", "a/b.GIF")]
)
def test_a_gif(options, path):
    assert evacsim(f"replay out {options} --evacuee 9") == 0
    with Image.open(path) as film:
        assert film.n_frames == 3


def test_the_chosen_run_is_exported_with_the_stored_results(capsys):
    choices = "--set guidance.k=inf --set network.range=0.12km --set 'refuges=[{node: 12}]'"
    assert evacsim(f"export out --replication 2 {choices}") == 0
    assert "Warning" not in capsys.readouterr().err
    point = "`guidance.k` > 25 and `network.range` == 120 and refuges.str.contains('12')"
    evacuees = pd.read_parquet("out/evacuees.parquet").query(f"{point} and replication == 2")
    tracks = gpd.read_file("out/export/gpkg/run.gpkg", layer="tracks")
    for column in ("time_s", "distance_m", "encounters"):
        assert tracks[column].tolist() == evacuees[column].tolist()
    roads = gpd.read_file("out/export/gpkg/run.gpkg", layer="roads")
    mean = pd.read_csv("out/runs.csv").query(point)["encounters"].mean()
    assert roads["mean_encounters"].sum() == pytest.approx(mean)
    assert mean > 0


def test_each_format_has_its_files():
    for kind in ("geojson", "one", "contacts"):
        assert evacsim(f"export out --format {kind}") == 0
    assert evacsim("export out --out all.geojson") == 0
    made = {Path(name).as_posix() for name in files("out/export")}
    assert {f"geojson/{name}.geojson" for name in ("tracks", "blockages", "roads")} < made
    assert {"one/movement.txt", "one/contacts.txt", "contacts/contacts.csv"} < made
    assert len(pd.read_csv("out/export/contacts/contacts.csv")) > 0
    features = json.loads(Path("all.geojson").read_bytes())["features"]
    assert {feature["properties"]["layer"] for feature in features} == {
        "tracks",
        "blockages",
        "roads",
    }
    assert features[0]["properties"]["refuge"] == "=1+1"


@pytest.mark.parametrize("command", ["replay", "export"])
def test_a_run_that_differs_from_its_stored_row_is_warned_of(capsys, command):
    runs = pd.read_csv("out/runs.csv")
    runs.assign(encounters=runs["encounters"] + 100).to_csv("out/runs.csv", index=False)
    assert evacsim(f"{command} out") == 0
    assert "differs from the one in the study: encounters is" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("replay nowhere", "not a results folder"),
        ("export out/runs.csv", "not a results folder"),
        ("replay out --replication 3", "Use one from 0 to 2"),
        ("replay out --set guidance.k=7", "no run has guidance.k=7"),
        ("export out --set seed=2", "'seed' was not swept"),
        ("replay out --set k", "not KEY=VALUE"),
        ("replay out --evacuee 10", "below 10"),
        ("replay out --out film.mp4", ".html or .gif"),
        ("replay out --gif --out page.html", "not the name of a GIF"),
        ("replay out --out mine/notes.html", "--force"),
        ("export out --out out/runs.csv", "--force"),
        ("export out --out mine --format geojson", "--force"),
        ("export out --format assignment", "Set `evacuees.refuge` to `assigned` or `reliable`"),
        ("export out --out roads.shp", ".gpkg, .geojson or .csv"),
        ("export out --out a.gpkg --format one", "does not write a .gpkg file"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(capsys, line, message):
    Path("mine").mkdir()
    for name in ("notes.html", "roads.geojson"):
        Path("mine", name).write_text("mine")
    before = files(".")
    assert evacsim(line) == 2
    assert message in capsys.readouterr().err
    assert files(".") == before


def test_force_replaces_a_file_whole():
    gpd.GeoDataFrame(geometry=gpd.points_from_xy([0], [0]), crs=4326).to_file("a.gpkg", layer="old")
    assert evacsim("export out --out a.gpkg --force") == 0
    assert "old" not in gpd.list_layers("a.gpkg")["name"].tolist()
    assert len(gpd.read_file("a.gpkg", layer="tracks")) == 10
