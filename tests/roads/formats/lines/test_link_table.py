import pytest

from sim.roads import MapOptions, load_map
from tests.roads.builders import refusal, write

A, B = "LINESTRING (0 0, 30 40)", "LINESTRING (30 40, 30 140)"
TABLE = f'name,width,geometry\n駅前通り,3,"{A}"\n本町,4,"{B}"\n'


@pytest.fixture
def read(tmp_path):
    return lambda text, encoding="utf-8", **options: load_map(
        write(tmp_path / "a.csv", text, encoding), MapOptions(**options)
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "cp932"),
        ("Roads of our town\n,,\n" + TABLE.replace("\n", "\r\n\r\n"), "utf-16"),
        (f"WKT;NAME;Width\n{A};駅前通り;3,0\n{B.lower()};本町;4\n", "utf-8-sig"),
        (f"name\tshape\twidth\n駅前通り\t{A}\t3\n本町\tMULTILINESTRING (({B[12:]})\t4", "utf-8"),
        (TABLE.replace("\n", "\nunbuilt,2,\n", 1), "utf-8"),
    ],
)
def test_every_spelling_gives_the_same_road(read, text, encoding):
    roadmap = read(text, encoding)
    found = roadmap.length, roadmap.attributes["name"], roadmap.attributes["widths_along"]
    assert [column.tolist() for column in found] == [[150], ["本町"], ["0:3;50:4"]]


def test_the_columns_of_gmns(read):
    rows = [f'7,8,1,steps,"SRID=6677;{A}"', f'8,9,0,primary,"SRID=6677;{B}"']
    roadmap = read("\n".join(["from_node_id,to_node_id,dir_flag,link_type_name,geometry", *rows]))
    assert (roadmap.node_ids.tolist(), roadmap.crs) == (["7", "8", "9"], "EPSG:6677")
    assert roadmap.attributes["highway"].tolist() == ["steps", "primary"]
    assert roadmap.attributes["oneway"].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (TABLE.replace(A, "to be surveyed"), 2, "not a complete WKT line"),
        (TABLE[:-8], 3, "not a complete WKT line"),
        (TABLE.replace("30 140", "30 nan"), 3, "not a complete WKT line"),
        (TABLE.replace('"', ""), 2, "not one whole value"),
        (TABLE + f'a,3,"{A}",5\n', 4, "has 4 values"),
        (TABLE.partition("\n")[2], 1, "no header"),
    ],
)
def test_a_broken_row_is_named(read, text, line, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        read(text)
    assert caught.value.line == line


def test_the_lanes_of_both_directions_make_the_width(read):
    roadmap = read(f'lanes,wkt\n1,"{A}"\n2,"LINESTRING (30 40, 0 0)"\n')
    assert roadmap.attributes["width"].tolist() == [3 * 3.25]


def test_a_table_without_lines_says_what_it_lacks(read):
    assert "LINESTRING" in refusal(read, "from,to,length\n1,2,30\n")
