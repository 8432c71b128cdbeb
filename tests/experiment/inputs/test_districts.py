import pytest

from sim.roads.places.districts import OUTSIDE
from tests.roads.builders import EAST, NORTH, geojson, refusal, write, zone
from tests.roads.disasters import notes_of, site_of, town, warnings_of


@pytest.fixture
def divided(tmp_path):
    """One person at each of 0, 100, 200 and 300 m to the east."""
    path = town(tmp_path, {n: (100 * n - 100, 0) for n in range(1, 5)}, [(1, 2), (2, 3), (3, 4)])

    def divided(content, **keys):
        save = write if isinstance(content, str) else geojson
        districts = {"file": save(tmp_path / "wards", content), **keys}
        return site_of(path, evacuees={"nodes": [1, 2, 3, 4]}, districts=districts)

    return divided


def homes(site):
    return [site.districts.names[number] for number in site.districts.of_home[site.starts]]


def test_people_belong_to_the_district_in_which_they_start(divided):
    bounds = [(-9, 9, "港"), (90, 199.5, "Hill"), (290, 310, "港"), (900, 990, "Far")]
    site = divided([zone(west, -9, east, 9, ward=name) for west, east, name in bounds])
    assert homes(site) == ["港", "Hill", "Hill", "港"]
    assert [shape.area for shape in site.districts.shapes] == pytest.approx([684, 1971], rel=0.01)
    assert "nobody starts in 1 district(s), so the results leave them out: Far" in notes_of(site)
    assert warnings_of(site) == ""


def test_nobody_is_counted_twice_or_not_at_all(divided):
    site = divided([zone(-9, -9, 110, 9, name="A"), zone(90, -9, 210, 9, name="B")])
    assert homes(site) == ["A", "A", "B", OUTSIDE]
    assert "overlap at 1 starting place(s)" in warnings_of(site)
    assert "25.0% of the people start in no district" in warnings_of(site)


def test_names_come_from_the_named_column_or_are_numbers(divided):
    layer = [zone(-9, -9, 150, 9, adm3="A"), zone(150, -9, 400, 9, adm3="B")]
    assert homes(divided(layer, columns={"name": "adm3"})) == ["A", "A", "B", "B"]
    assert homes(divided(layer))[1:3] == ["District 1", "District 2"]
    assert "no column names the districts" in warnings_of(divided(layer))


def test_a_table_with_an_outline_that_crosses_itself(divided):
    corners = [(-50, -50), (350, 50), (350, -50), (-50, 50), (-50, -50)]
    ring = ", ".join(f"{EAST + x} {NORTH + y}" for x, y in corners)
    assert homes(divided(f'district,wkt\n007,"POLYGON (({ring}))"\n')) == ["007"] * 4


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        ([zone(900, 0, 990, 9)], {}, "nobody starts in any"),
        ([("Point", (0, 0), {})], {}, "the file has no polygons"),
        ([zone(0, 0, 9, 9, a=1)], {"columns": {"name": "b"}}, "the table has no column 'b'"),
    ],
)
def test_bad_districts_name_the_file_and_the_key(divided, content, keys, cause):
    assert f"wards: districts: {cause}" in refusal(divided, content, **keys)
