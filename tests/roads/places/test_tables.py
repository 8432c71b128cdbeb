import openpyxl
import pytest
from openpyxl.styles import Font

from sim.roads.places import tables
from sim.roads.places.tables import workbooks

WANTED = tables.Wanted(["name", "count"], [["count"]], "people", ())


@pytest.mark.parametrize(("far_away", "note"), [("XFD{}", None), ("XFD{}", "seen"), ("A9{}", None)])
def test_the_blank_cells_of_a_worksheet_cost_nothing(tmp_path, monkeypatch, far_away, note):
    book = openpyxl.Workbook()
    for row in [["name", None, "people"], ["Port", None, 12], [], ["Hill", None, 0]]:
        book.active.append(row)
    for line in (1, 2, 4):
        book.active[far_away.format(line)].font = Font(bold=True)
    book.active["XFD2"] = note
    book.save(tmp_path / "wards.xlsx")
    looked_at, as_shown = [], workbooks._as_shown
    monkeypatch.setattr(workbooks, "_as_shown", lambda *c: looked_at.append(c) or as_shown(*c))

    table = tables.read_table(tmp_path / "wards.xlsx", WANTED, tables.TableOptions())
    assert (table.names(), table.texts("count")) == (["Port", "Hill"], ["12", "0"])
    assert [line for line, _ in table.rows] == [2, 4]
    assert len(table.header) <= 3
    assert len(looked_at) < 20
