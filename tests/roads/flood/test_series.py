from pathlib import Path

import pytest

from sim.roads.flood.series import timed
from tests.roads.builders import refusal


@pytest.mark.parametrize(
    ("names", "interval", "start", "times", "warning"),
    [
        ("30 60 90 120", 30, None, [30, 60, 90, 120], ""),
        ("d0600 d0630", 30, None, [600, 630], ""),
        ("15 45 75", 30, None, [15, 45, 75], ""),
        ("600", 30, None, [600], ""),
        ("30 60 120", 30, None, [30, 60, 120], "1 file(s) of the series are missing"),
        ("h0 h1 h2", 60, None, [0, 60, 120], ""),
        ("h1 h2 h4", 60, 0, [0, 60, 180], "1 file(s) of the series are missing"),
        ("h9 h10 h11", 60, 300, [300, 360, 420], ""),
        ("h1 h2", 30, None, [30, 60], "h1.asc was taken to show the water at 30 s"),
        ("run2011_5min run2011_10min run2011_20min", 300, 300, [300, 600, 1200], "missing"),
        ("t0 t0.25 t0.5 t0.75", 900, None, [0, 900, 1800, 2700], ""),
        ("r1.1 r1.2 r1.10", 10, 0, [0, 10, 90], "7 file(s) of the series are missing"),
        ("000040 000050 000100", 10, 40, [40, 50, 60], ""),
        ("1450 1455 1500", 300, 0, [0, 300, 600], ""),
        ("100 300 1000", 30, 0, [0, 30, 60], "not evenly spaced"),
        ("tohoku_2010", 30, None, [30], "was taken to show"),
        ("a1_30 a1_60 a2_30 a2_60", 30, 0, [0, 30, 60, 90], "one series?"),
        ("a b", 30, 0, [0, 30], ""),
    ],
)
def test_the_times_of_a_series(caplog, names, interval, start, times, warning):
    files = [Path(f"{name}.asc") for name in names.split()]
    assert timed(files[::-1], interval, start) == list(zip(files, times, strict=True))
    assert warning in caplog.text
    assert bool(warning) == bool(caplog.text)


def test_a_stray_file_is_left_out_and_two_series_are_refused(caplog):
    files = [Path(f"{name}.asc") for name in (30, 60, 90, "sample")]
    assert [time for _, time in timed(files, 30, None)] == [30, 60, 90]
    assert "sample.asc" in caplog.text
    both = [Path(f"{kind}{n}.asc") for kind in ("depth", "speed") for n in (1, 2)]
    assert "named in several ways" in refusal(timed, both, 30, None)
