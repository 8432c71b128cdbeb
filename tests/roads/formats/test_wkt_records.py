import pytest
import shapely

from sim.core.errors import InputError
from sim.roads.formats.wkt_records import Record, parse_records


def test_records_come_in_order_with_their_lines():
    text = """# streets
        linestring(0 0, 1 2.5)
        MULTILINESTRING Z ((0 0 9, 1 1 9),
            (2 2 9, -3e1 3 9))
        LINESTRING EMPTY
        "SRID=3067;GEOMETRYCOLLECTION (POINT (4 5))" """
    assert list(parse_records(text, "a.wkt")) == [
        Record("LINESTRING", [[(0, 0), (1, 2.5)]], 2),
        Record("MULTILINESTRING", [[(0, 0), (1, 1)], [(2, 2), (-30, 3)]], 3),
        Record("POINT", [[(4, 5)]], 6),
    ]


def test_what_shapely_writes_reads_back():
    lines = [[(0.1, 1e-7), (2552448.388211649, -5.0)], [(1.0, 2.0), (3.0, 4.0), (5.0, 6.0)]]
    (record,) = parse_records(shapely.MultiLineString(lines).wkt, "a.wkt")
    assert record.parts == lines


@pytest.mark.parametrize(
    "bad", ["LINESTRING (0 0, 1 1", "LINESTRING (0,5 1,5)", "POINT (nan 1)", "CIRCLE (0 0)"]
)
def test_a_bad_record_is_refused_with_its_line(bad):
    with pytest.raises(InputError, match=r"a\.wkt, line 3"):
        list(parse_records(f"POINT (0 0)\n\n{bad}", "a.wkt"))
