import math
import shutil
from pathlib import Path

import pytest
from pyproj import Geod

from sim.core.errors import InputError
from sim.one.batch import run_batch
from tests.one.cases import SNAPSHOTS, figures, lines, places, run, write

CASES = Path(__file__).parents[2] / "cases/the-one"
TRACE = f"{SNAPSHOTS}Group.movementModel = ExternalMovement\nExternalMovement.file = m.txt\n"
PATHS = f"""{SNAPSHOTS}Group.movementModel = ExternalPathMovement
Group.traceFile = m.txt
Group.activeFile = a.txt
"""


@pytest.mark.parametrize(
    ("case", "namespace"),
    [("latlon-map-silent", "MapBasedMovement"), ("latlon-trace-silent", "ExternalMovement")],
)
def test_degrees_get_a_warning_with_the_key_that_projects_them(case, namespace, caplog):
    shutil.copytree(CASES / case, ".", dirs_exist_ok=True)
    for value, delivered, warned in (("", 0.9, True), ("metres", 0.9, False), ("lonlat", 0, False)):
        caplog.clear()
        write(more_txt=f"{namespace}.coordinates = {value}")
        (done,) = run_batch([Path("more.txt")])
        assert figures(lines(done.reports[0]))["delivery_prob"] == delivered
        assert (f"{namespace}.coordinates = lonlat" in caplog.text) == warned


def test_projected_distances_are_those_on_the_ground():
    trace = "0 1 35 36 139 140\n0 a 35.68 139.76\n0 b 35.69 139.79\n"
    found = places(run(TRACE + "ExternalMovement.coordinates = latlon", m_txt=trace))
    metres = Geod(ellps="WGS84").inv(139.76, 35.68, 139.79, 35.69)[2]
    assert math.dist(found["n0"][0], found["n1"][0]) == pytest.approx(metres, rel=0.001)
    with pytest.raises(InputError, match="to latlon"):
        run(TRACE + "ExternalMovement.coordinates = lonlat")


def test_paths_in_degrees_are_noticed_and_a_small_room_is_not(caplog):
    run(TRACE, m_txt="0 9 0 9 0 9\n0 a 1 1\n1 a 1.2 1\n2 a 1.4 1\n0 b 8 6\n")
    assert "degrees" not in caplog.text
    run(PATHS, m_txt="0 0 9 24 25 60 61\n0 0,24.9,60.1 9,24.9001,60.1\n", a_txt="0 0 9")
    assert "ExternalPathMovement.coordinates" in caplog.text


@pytest.mark.parametrize(
    ("paths", "active", "told"),
    [
        ("0 0,1,1 5,2", "0 0 9", "m.txt, line 2: .*not a path"),
        ("0 5,1,1 0,20,2", "0 0 9", "m.txt, line 2: .*rising"),
        ("0 0,1,1 5,20,2", "0 9", "a.txt, line 1"),
        ("0 0,1,1 5,20,2", "0 0 4", "not active all along"),
        ("0 0,1,1 5,20,2\n0 3,1,1 8,9,9", "0 0 9", "two paths at the same time"),
    ],
)
def test_bad_paths_are_refused(paths, active, told):
    with pytest.raises(InputError, match=told):
        run(PATHS, m_txt=f"0 0 9 0 99 0 99\n{paths}", a_txt=active)
