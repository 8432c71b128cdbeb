import io

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image, ImageColor, ImageSequence

from analysis.replay import gif
from tests.recordings import detour, lane, recorded, rescue, shore


@pytest.fixture(autouse=True)
def few_frames(monkeypatch):
    monkeypatch.setattr(gif, "FRAMES", 5)


def maps_of(recording, title="town", **options):
    """Each frame without its heading and legend."""
    film = Image.open(io.BytesIO(gif.replay_gif(recording, title, "replication 0", **options)))
    return [np.asarray(frame.convert("RGB"), int)[46:-48] for frame in ImageSequence.Iterator(film)]


def columns_of(frame, layer):
    ink = 255 * np.array(to_rgb(gif.LOOKS[layer][0]))
    return np.nonzero(np.abs(frame - ink).max(axis=2) < 8)[1]


def test_the_walker_is_drawn_where_they_are_until_they_arrive():
    frames = maps_of(recorded(detour("a")), title=r"$\oops{ 避難")
    assert len(frames) == 5
    # The map has 220 m to 680 pixels, about x = 70. The middle frame is at 204.5 s of 409.
    found = [(columns_of(frame, "Evacuee").mean() - 450) * 220 / 680 + 70 for frame in frames[:3]]
    assert found == pytest.approx([0, 100, 104.5], abs=1)
    assert len(columns_of(frames[-1], "Evacuee")) == 0
    assert len(columns_of(frames[-1], "Blocked")) > 20


def test_debris_and_a_closure_are_drawn_at_their_places():
    first, *_, last = maps_of(recorded(lane()))

    def metres(frame, layer):
        return (columns_of(frame, layer) - 450) * 440 / 900 + 200

    assert metres(first, "Blocked").mean() == pytest.approx(100, abs=1)
    red = metres(last, "Closed")
    assert [red.min(), red[red < 90].max()] == pytest.approx([0, 50], abs=2)
    assert np.median(metres(last, "Closed refuge")) == pytest.approx(20, abs=1)


def test_the_water_advances_and_the_caught_stay_where_they_were():
    first, _, middle, _, last = maps_of(recorded(shore(network={"mode": "mobile"})))

    def metres(columns):
        return (columns - 450) * 1100 / 900 + 500

    def wet(frame):
        return np.nonzero((frame[:300] == ImageColor.getrgb(gif.WATER)).all(axis=2))[1]

    assert len(wet(first)) == 0
    assert [metres(wet(frame)).max() for frame in (middle, last)] == pytest.approx(
        [300, 500], abs=3
    )
    assert metres(columns_of(last[:300], "Flooded road")).max() == pytest.approx(500, abs=3)
    assert metres(columns_of(last[:300], "Blocked")).min() > 680
    black = metres(columns_of(last[:300], "Caught"))
    nearest = np.abs(black[:, None] - [50, 170, 350, 430])
    assert nearest.min(axis=0).max() < 2
    assert nearest.min(axis=1).max() < 15


def test_a_repair_turns_the_blockage_green():
    first, *_, last = maps_of(recorded(rescue()), evacuee=0)
    assert [len(columns_of(first, name)) > 0 for name in ("Blocked", "Reopened")] == [True, False]
    assert [len(columns_of(last, name)) > 0 for name in ("Blocked", "Reopened")] == [False, True]
    assert columns_of(last, "Crew").mean() > columns_of(first, "Crew").mean() + 200


def test_links_join_only_radios_in_range():
    radios = np.array([[0, 0], [0, 0], [100, 0], [201, 0]], float)
    np.testing.assert_equal(gif.links(radios, 100), [[0, 0], [100, 0], [np.nan, np.nan]])
