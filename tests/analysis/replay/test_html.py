"""The page, in headless Chromium."""

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from analysis.replay import html
from analysis.replay.recording import read_recording
from sim.experiment.recording.record import record
from tests.browser import open_page  # noqa: F401
from tests.recordings import BC, BD, FORECAST, city, detour, lane, recorded, rescue, shore

WALKER, BLOCKED, REOPENED = (10, 99, 201), (217, 45, 32), (18, 161, 80)
GROUND, WATER, FLOODED, CAUGHT = (245, 244, 240), (184, 221, 239), (61, 155, 209), (22, 24, 29)


@pytest.fixture
def show(open_page, tmp_path):  # noqa: F811
    """Opens a recording. No test may leave a console error or a request behind."""
    visits = []

    def opened(recording, title="town", subtitle="replication 0", **options):
        path = tmp_path / "replay.html"
        path.write_bytes(html.replay_page(recording, title, subtitle, **options))
        visits.append(open_page(path))
        page = visits[-1].page
        page.wait_for_selector("body[data-ready]", timeout=20_000)
        return page

    yield opened
    for visit in visits:
        visit.page.close()
        assert (visit.errors, visit.requests) == ([], [])


def settle(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def slide_to(page, time):
    value = page.evaluate("(time) => 10000 * player.run.shareAt(time)", time)
    page.fill("#time", str(round(value)))
    settle(page)


def on_screen(page, x, y, west=-60):
    """Where a point of the map is. The page counts from the map's south-west corner."""
    return page.evaluate("(point) => player.camera.toScreen(point)", [x - west, y])


def has_colour(page, spot, colour):
    read = "([x, y]) => [...byId('people').getContext('2d').getImageData(x, y, 1, 1).data]"
    return np.abs(np.array(page.evaluate(read, spot)[:3]) - colour).max() < 40


def texts(page, *ids):
    return [page.inner_text(f"#{name}").replace("\xa0", " ") for name in ids]


def test_the_slider_moves_people(show):
    page = show(recorded(detour()))
    start, later = on_screen(page, 0, 0), on_screen(page, 150, 100)
    assert [has_colour(page, spot, WALKER) for spot in (start, later)] == [True, False]
    assert has_colour(page, on_screen(page, 150, 0), BLOCKED)
    slide_to(page, 250.1)
    assert [has_colour(page, spot, WALKER) for spot in (start, later)] == [False, True]
    assert texts(page, "clock", "count-walking", "count-encounters") == ["4:10", "2", "1"]
    page.keyboard.press("End")
    settle(page)
    assert texts(page, "count-walking", "count-arrived") == ["0", "2"]


def test_a_click_shows_the_route_the_fixes_and_the_beliefs_against_the_truth(show):
    page = show(recorded(detour()))
    slide_to(page, 110)
    page.mouse.click(*on_screen(page, 100, 10))
    settle(page)
    assert texts(page, "who", "fixes", "known", "unknown") == ["Evacuee 0", "4", "0", "1"]
    slide_to(page, 125)
    assert texts(page, "fixes", "known", "unknown", "mistaken") == ["5", "1", "0", "0"]
    assert has_colour(page, on_screen(page, 100, 20), (255, 255, 255))  # the fix of 120 s
    assert any(has_colour(page, on_screen(page, x, 100), WALKER) for x in range(110, 118))
    assert texts(page, "story")[0].split("\n") == [
        *("0:00", "Sets off", "0:00", "The phone shows a route"),
        *("1:40", "Finds a road blocked"),
        *("2:00", "The phone infers the blockage from its fixes"),
        *("2:00", "The phone replans"),
        *("6:40", "Reaches c, after 400 m"),
    ]
    page.fill("#number", "1")
    page.press("#number", "Enter")
    page.click("text=hears from evacuee 0 that a road ahead is blocked")
    settle(page)
    assert texts(page, "who", "clock", "known") == ["Evacuee 1", "2:00", "1"]


def test_homes_debris_and_a_closure_are_drawn_at_their_places(show):
    page = show(recorded(lane()))

    def are(colour, *points):
        return [has_colour(page, on_screen(page, *point, west=0), colour) for point in points]

    along = [(x, 0) for x in (45, 70, 100, 200)]
    slide_to(page, 20)
    assert are(WALKER, (160, 20), (160, 0)) == [True, False]
    assert are(BLOCKED, *along) == [False, False, True, False]
    slide_to(page, 60)
    assert are(BLOCKED, *along) == [True, False, True, False]
    page.mouse.move(*on_screen(page, 22, -2, west=0))
    assert texts(page, "tip") == ["west\n0 arrived\nClosed at 0:30"]


def stories(page):
    return page.evaluate(
        """() => player.run.drawn.map((n) => storyOf(player.run, n)
            .filter(([, shade]) => shade !== "link" && shade !== "route")
            .map(([time, , text]) => `${Math.round(time)} ${text.replace("\\xa0", " ")}`))"""
    )


def test_the_water_advances_and_catches_people_where_they_are(show):
    page = show(recorded(shore()))

    def are(colour, *points):
        return [has_colour(page, on_screen(page, *point, west=0), colour) for point in points]

    counts = [f"count-{name}" for name in ("waiting", "walking", "stuck", "arrived", "caught")]
    slide_to(page, 45)
    assert texts(page, *counts) == ["4", "0", "0", "0", "1"]
    slide_to(page, 350)
    assert texts(page, *counts) == ["0", "0", "1", "1", "3"]
    assert texts(page, "count-flooded", "count-blocked") == ["400 m", "1"]
    assert are(WATER, (380, -50), (420, -50)) == [True, False]
    assert are(FLOODED, (250, 0), (480, 0)) == [True, False]
    assert are(BLOCKED, (250, 0), (700, 0)) == [False, True]
    assert are(CAUGHT, (50, 0), (170, 0), (430, 0)) == [True, True, False]
    page.mouse.move(*on_screen(page, 350, 0, west=0))
    assert texts(page, "tip") == ["hall\n1 caught\nFlooded at 5:00"]
    slide_to(page, 150)  # back again
    assert are(GROUND, (150, -50), (250, -50)) == [False, True]
    assert are(FLOODED, (130, 0), (250, 0)) == [True, False]
    assert texts(page, "count-arrived", "tip") == ["2", "hall\n1 arrived"]
    # The phones at the hall and of evacuee 3 and at the hill; then only the last two.
    radios = "(t) => { player.seek(t); player.draw(); return player.painter.radiosAt(t).length; }"
    assert [page.evaluate(radios, time) for time in (299, 300, 400)] == [3, 2, 1]
    assert stories(page) == [
        ["40 Is caught by the water at home"],
        ["50 Sets off", "100 Is caught by the water on the way, after 50 m"],
        ["50 Sets off", "110 Reaches hall, after 60 m", "300 Is caught by the water in hall"],
        [
            *("50 Sets off", "50 Finds a road blocked", "305 Finds a road flooded"),
            "305 Sees no way on, and waits",
            "400 Is caught by the water while waiting, after 255 m",
        ],
        ["50 Sets off", "100 Reaches hill, after 50 m"],
    ]


def test_those_whom_the_forecast_leads_to_dry_ground_are_not_stuck(show):
    page = show(recorded(shore(**FORECAST)), evacuee=2)
    page.keyboard.press("End")
    settle(page)
    assert texts(page, "count-dry", "doing") == ["2", "Waits on dry ground, at no refuge"]
    assert "leads to dry ground" in page.inner_text("#story")
    assert stories(page)[2][1] == "360 Waits on dry ground"


def test_the_map_pans_and_zooms_about_the_pointer(show):
    page = show(recorded(detour()))
    before, other = np.array(on_screen(page, 0, 0)), np.array(on_screen(page, 20, 0))
    page.mouse.move(600, 150)
    page.mouse.down()
    page.mouse.move(650, 120)
    page.mouse.up()
    moved = before + np.array([50, -30])
    assert on_screen(page, 0, 0) == pytest.approx(moved)
    page.mouse.move(*moved)
    page.mouse.wheel(0, -200)
    settle(page)
    assert on_screen(page, 0, 0) == pytest.approx(moved, abs=1)
    assert on_screen(page, 20, 0)[0] - moved[0] > 1.3 * (other - before)[0]
    assert has_colour(page, list(moved), WALKER)


def test_it_plays_and_the_address_keeps_the_moment(show):
    page = show(recorded(detour()), evacuee=1)
    page.select_option("#speed", "4")
    page.click("#play")
    page.wait_for_selector("#clock:not(:text-is('0:00'))")
    page.keyboard.press("Space")
    slide_to(page, 300.5)
    page.click("#eventful")
    page.wait_for_url(lambda url: "#t=300." in url and url.endswith("&evacuee=0"))
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert texts(page, "clock", "who") == ["5:00", "Evacuee 0"]


@pytest.mark.parametrize(
    "name", ["</script><script>alert(1)</script><!--", "=1+1", "避難所 {{ 7 * 7 }}"]
)
def test_names_stay_text(show, name):
    page = show(recorded(detour(names=[name], road_name=name)), name, name, evacuee=0)
    assert page.inner_text("h1") == page.inner_text("#refuges bdi") == name
    assert f"Finds {name} blocked" in page.inner_text("#story")
    page.click("#close")
    page.click("#fit")
    page.mouse.move(*on_screen(page, 200, 0))
    assert page.inner_text("#tip").startswith(name)
    assert page.locator("script").count() == 2


def test_a_crew_reopens_a_road_for_somebody_who_is_stuck(show):
    page = show(recorded(rescue()))
    road = on_screen(page, 1500, 0, west=0)
    slide_to(page, 20_000)
    assert texts(page, "count-stuck", "count-blocked", "count-reopened") == ["1", "1", "0"]
    page.mouse.click(*on_screen(page, 1000, 0, west=0))
    settle(page)
    assert texts(page, "who", "doing") == ["Crew 1", "Repairs road 1"]
    page.keyboard.press("Escape")
    slide_to(page, 39_750)
    assert texts(page, "count-stuck", "count-blocked", "count-reopened") == ["0", "0", "1"]
    assert has_colour(page, road, REOPENED)


@pytest.mark.parametrize("variety", ["noisy", "queues", "mixed", "cut short", "flood"])
def test_the_page_has_everybody_where_the_recording_does(show, variety):
    recording = recorded(city(variety))
    page, corner = show(recording), recording.vertices[["x", "y"]].min().to_numpy()
    for time in (0, 77.7, 200):
        places = page.evaluate(
            "(t) => player.run.drawn.map((n) => player.run.position(n, t))", time
        )
        np.testing.assert_allclose(places + corner, recording.positions(time), atol=0.1)
        states, counts = page.evaluate(
            "(t) => [range(0, 25).map((n) => player.run.stateAt(n, t)), player.run.countsAt(t)]",
            time,
        )
        names = "waiting", "walking", "stuck", "arrived", "dry", "caught"
        assert np.bincount(states, minlength=6).tolist() == [counts[name] for name in names]
    # Every story can be told, with every layer on, in the dark.
    page.check("[name=hazard]")
    page.click("#theme")
    told = page.evaluate(
        """() => player.run.drawn.map((n) => {
            player.select(n);
            return byId('story').innerText + byId('about').innerText;
        }).join()"""
    )
    in_refuge = (recording.caught["refuge"] >= 0).sum()
    assert told.count("Reaches") == recording.measures["arrived"] + in_refuge
    assert told.count("Is caught") == recording.measures["caught"]
    assert told.count("Finds") == recording.measures["encounters"]
    assert "undefined" not in told
    assert "NaN" not in told


def test_the_links_drawn_connect_the_same_groups_as_all_pairs_in_range(show):
    page, random = show(recorded(detour("b", blocked=(1, BC, BD)))), np.random.default_rng(1)
    lattice = 50.0 * random.integers(0, 25, (200, 2))  # with ties, and pairs exactly in range
    for points in (random.uniform(0, 1200, (300, 2)), np.unique(lattice, axis=0)):
        links = page.evaluate("(points) => radioLinks(points, 100)", points.tolist())
        truth, drawn = nx.Graph(cdist(points, points) <= 100), nx.empty_graph(len(points))
        drawn.add_edges_from(links)
        assert len(links) == drawn.size()
        assert all(truth.has_edge(*link) for link in links)
        assert nx.number_connected_components(drawn) == nx.number_connected_components(truth) > 1


def test_a_link_is_drawn_between_phones_in_range_and_can_be_hidden(show):
    page = show(recorded(detour()))
    slide_to(page, 130)  # one is at (100, 30), the other at (70, 0)
    left, top = on_screen(page, 85, 15)
    read = "([x, y]) => [...byId('people').getContext('2d').getImageData(x, y, 5, 5).data]"
    least_red = []
    for shown in (True, False):
        page.set_checked("[name=links]", shown)
        settle(page)
        least_red.append(min(page.evaluate(read, [left - 2, top - 2])[::4]))
    assert least_red[0] < 180 < 240 < least_red[1]


def test_a_crowd_is_sampled_on_the_map_and_counted_in_full(show, monkeypatch):
    monkeypatch.setattr(html, "MOST_DRAWN", 5)
    recording = read_recording(record(city(), [7]))
    page = show(recording, evacuee=5)
    assert texts(page, "sample") == ["The map shows 6 of the 25 evacuees."]
    assert "--evacuee 5" in page.inner_text("#about")
    page.keyboard.press("End")
    settle(page)
    assert texts(page, "count-arrived") == [str(recording.measures["arrived"])]
