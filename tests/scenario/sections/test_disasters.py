"""The keys of `hazard`, `guidance.prior` and `flood`."""

import pytest

from sim.scenario import load_scenario
from tests.roads.builders import refusal, write


@pytest.fixture
def load(tmp_path):
    for name in ("a.tif", "30.asc", "30.prj", "60.asc"):
        write(tmp_path / name, "")
    return lambda text: load_scenario(write(tmp_path / "s.yaml", f"map: monaco\n{text}\n"))


@pytest.mark.parametrize(
    ("keys", "model"),
    [
        ("{observed: a.tif}", "road_class"),
        ("{shaking: a.tif}", "buildings"),
        ("{buildings: a.tif}", "buildings"),
        ("{damage_ratio: 5%, file: a.tif}", "tokyo"),
        ("{file: a.tif, columns: {destroyed: d}}", "tokyo"),
        ("{file: a.tif}", "file"),
    ],
)
def test_keys_imply_their_model(load, keys, model):
    scenario = load(f"hazard: {keys}\nguidance: {{prior: {keys}}}")
    assert scenario.hazard.model == scenario.guidance.prior.model == model


def test_a_pattern_becomes_its_rasters(load):
    (depth,) = load('flood: {depth: {files: "?0.*", interval: 30 s}}').flood.depth
    assert [file.name for file in depth.files] == ["30.asc", "60.asc"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hazard: {model: tokyo}", "needs the damage to buildings"),
        ("hazard: {model: road_class, shaking: a.tif}", "`shaking` belongs to `model: buildings`"),
        ("hazard: {observed: a.tif, blocked: [[1, 2]]}", "fixed in two ways"),
        ("hazard: {observed: {file: a.tif, where: {grade: []}}}", "where"),
        ("hazard: {cluster_range: -5 m}", "cluster_range"),
        ("guidance: {prior: {model: none, scale: 2}}", "takes no `scale`"),
        ("guidance: {prior: {agreement: 2}}", "agreement"),
        ("flood: {critical_depth: 1 m}", "one kind of raster"),
        ("flood: {depth: {file: a.tif}}", "needs its time"),
        ("flood: {depth: a.tif}", "needs its time"),
        ('flood: {depth: {files: "x*.asc", interval: 30}}', "no file matches x*.asc"),
        ("flood: {arrival: a.tif, unit: cm}", "the unit cannot be cm"),
    ],
)
def test_keys_that_do_not_fit_are_refused_with_their_line(load, text, message):
    assert "s.yaml, line 2" in (found := refusal(load, text))
    assert message in found
