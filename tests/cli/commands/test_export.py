"""`evacsim export`: the layers over all replications, and the refuge assignment."""

import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image

from analysis.export.assignment import maps
from tests.cli.commands.test_run import evacsim, files
from tests.toy import write_town

WEST = shapely.box(329_950, 4_009_950, 330_150, 4_010_450)
ASSIGNED = "--format assignment --set evacuees.refuge=assigned"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    gpd.GeoDataFrame({"name": ["=西"]}, geometry=[WEST], crs=32637).to_file(folder / "wards.gpkg")
    scenario = write_town(
        folder,
        p=0.25,
        deadline=250,
        districts={"file": "wards.gpkg"},
        refuges=[{"node": 0, "name": "School", "capacity": 4}, {"node": 24, "capacity": 5}],
        sweep={"evacuees.refuge": ["nearest", "assigned"]},
    )
    assert evacsim(f"run '{scenario}' --out '{folder / 'out'}' --workers 1 --no-report") == 0
    return folder / "out"


@pytest.fixture(autouse=True)
def own_copy(stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(stored, "out")


def table(name, rule="nearest"):
    rows = pd.read_parquet(f"out/{name}.parquet")
    return rows[rows["evacuees.refuge"] == rule].drop(columns="evacuees.refuge")


def layer(name):
    return gpd.read_file("out/export/gpkg/run.gpkg", layer=name)


def test_the_layers_have_the_run_and_all_replications_of_its_sweep_point():
    assert evacsim("export out --replication 2") == 0
    for name in ("refuges", "districts"):
        own = table(name).query("replication == 2").drop(columns="replication")
        assert layer(name)[own.columns].fillna(-1).to_numpy().tolist() == (
            own.fillna(-1).to_numpy().tolist()
        )
    people, school, west = table("evacuees"), layer("refuges").iloc[0], layer("districts").iloc[0]
    times = [
        run["time_s"].tolist() for _, run in people.query("refuge == 0").groupby("replication")
    ]
    full_at = [max(run) for run in times if len(run) == 4]
    assert school["mean_load"] == sum(map(len, times)) / 4 / 4
    assert 0 < school["full_share"] == len(full_at) / 4
    assert school["median_full_at_s"] == pytest.approx(np.median(full_at))

    westerners = people[people["start_x"] < 330_150]
    assert west.geometry.equals(WEST)
    assert 0 < west["safe_in_time_share"] == (westerners["time_s"] <= 250).mean() < 1
    assert west["mean_people"] == len(westerners) / 4
    assert layer("districts").set_index("district").geometry["(no district)"] is None

    for name in ("starts", "start_squares"):
        places = layer(name)
        assert places["mean_people"].sum() == 10
        for place in places.itertuples():
            # Squares own their western and southern edges.
            x, y = people[["start_x", "start_y"]].to_numpy().T + 1e-6 * (name == "start_squares")
            own = people[shapely.intersects_xy(place.geometry, x, y)]
            assert place.observed == len(own)
            assert place.stranded_share == (own["outcome"] == "stranded").mean()
            assert place.mean_time_s == pytest.approx(own["time_s"].mean(), nan_ok=True)


def test_a_folder_without_some_tables_gives_the_rest_and_says_so(capsys):
    assert evacsim("export out --format geojson") == 0
    for name in ("evacuees", "refuges"):
        Path(f"out/{name}.parquet").unlink()
    assert evacsim("export out --format geojson") == 0
    said = capsys.readouterr().err
    assert "`refuges` is of one run only" in said
    assert "`starts` and `start_squares` are left out" in said
    assert not Path("out/export/geojson/starts.geojson").exists()
    assert "arrived_share" in gpd.read_file("out/export/geojson/districts.geojson")


def test_the_assignment_is_the_stored_one_in_every_file(capsys, monkeypatch):
    monkeypatch.setattr(maps, "DPI", 25.4)
    assert evacsim(f"export out {ASSIGNED}") == 0
    said, folder = capsys.readouterr().err, Path("out/export/assignment")
    assert "No refuge for 1 person" in said
    assert "placed at random" in said
    assert "differs" not in said
    people = table("evacuees", "assigned").query("replication == 0")
    homes = gpd.read_file(folder / "assignment.gpkg", layer="homes")
    homes = homes.loc[homes.index.repeat(homes["people"])]
    letters = people["assigned_refuge"].map({-1: "", 0: "A", 1: "B"})
    assert sorted(zip(homes.geometry.x, homes.geometry.y, homes["refuge_letter"], strict=True)) == (
        sorted(zip(people["start_x"], people["start_y"], letters, strict=True))
    )
    for blocks in (
        pd.read_csv(folder / "assignment.csv"),
        pd.read_excel(folder / "assignment.xlsx"),
        gpd.read_file(folder / "assignment.gpkg", layer="blocks"),
    ):
        assert blocks.query("refuge == 'School'")["people"].sum() == 4
        assert blocks["people"].sum() == 10
        assert blocks["district"].str.endswith("=西").any()
    with Image.open(folder / "assignment.png") as picture:
        assert picture.size == pytest.approx((210, 297), abs=1)
    assert b"/MediaBox [ 0 0 595.27" in (folder / "assignment.pdf").read_bytes()


def test_an_assignment_that_is_not_the_stored_one_is_warned_of(capsys):
    people = pd.read_parquet("out/evacuees.parquet")
    people.assign(assigned_refuge=0).to_parquet("out/evacuees.parquet")
    assert evacsim(f"export out {ASSIGNED} --out plan.xlsx") == 0
    assert "some evacuees have another refuge" in capsys.readouterr().err
    assert "another refuge" in pd.read_excel("plan.xlsx", "Notes")["note"][1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--format assignment", "Add --set evacuees.refuge=assigned."),
        (f"{ASSIGNED} --out plan.geojson", ".csv, .xlsx, .pdf, .png or .gpkg"),
        (f"{ASSIGNED} --out out/runs.csv", "--force"),
        ("--out plan.pdf", ".gpkg, .geojson or .csv"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(capsys, options, message):
    before = files(".")
    assert evacsim(f"export out {options}") == 2
    assert message in capsys.readouterr().err
    assert files(".") == before
