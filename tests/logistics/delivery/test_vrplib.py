"""Solomon's files and VRPLIB's."""

from pathlib import Path

import pytest

from sim.core.errors import InputError
from sim.logistics import delivery

CASE = Path(__file__).parents[2] / "cases" / "response" / "solve-tables"


def read(tmp_path, file, old, new):
    text = (CASE / file).read_text()
    assert old in text
    (tmp_path / "p").write_text(text.replace(old, new))
    return delivery.read(tmp_path / "p")


@pytest.mark.parametrize(
    ("file", "old", "new", "cost"),
    [
        ("solomon.txt", "2          200", "2 20", 10 + 20 + 20),
        ("solomon.txt", "0        600", "500 600", 40),  # the vehicle leaves late
        ("t3.vrp", "CAPACITY : 100", "CAPACITY : 100\nSERVICE_TIME : 3\nDISTANCE : 25", 30 + 6),
        ("t3.vrp", "EUC_2D", "CEIL_2D", 20),
        (
            "t3.vrp",
            "EUC_2D\nCAPACITY : 100",
            "EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1 9\n9 0 2\n3 9 0",
            6,
        ),
    ],
)
def test_each_rule_of_a_file_counts(tmp_path, file, old, new, cost):
    plan = delivery.solve(read(tmp_path, file, old, new), iterations=100)
    assert (plan.objective, plan.partial) == (cost, False)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("solomon.txt", "3          4 ", "3.5 4 ", "line 11: a row needs 7 whole numbers"),
        ("solomon.txt", "    1      3", "    5      3", "line 11: row 1 has the number 5"),
        ("solomon.txt", "20          0        800", "-20 0 800", "demand cannot be -20"),
        ("solomon.txt", "CUSTOMER\n", "", "cannot be read"),
        ("t3.vrp", "3 6 8\n", "", "NODE_COORD does not have a row for each of 3"),
        ("t3.vrp", "3 6 8\n", "3 6 x\n", "cannot be read"),
        ("t3.vrp", "2 3 4\n3 6 8", "3 6 8\n2 3 4", "line 8: row 2 has the number 3"),
        ("t3.vrp", "DEPOT_SECTION\n1", "DEPOT_SECTION\n1\n2", "not the one depot"),
        ("t3.vrp", "DEMAND_SECTION", "BACKHAUL_SECTION", "no rule for BACKHAUL"),
        ("t3.vrp", "EUC_2D", "GEO", "no rule for the distances GEO"),
        ("t3.vrp", "DIMENSION : 3", "DIMENSION : 9999", "3,000 at most"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, file, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, file, old, new)
