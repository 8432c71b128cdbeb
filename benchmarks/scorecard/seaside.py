"""The share caught by a tsunami at Seaside, beside the plot of the town's published model."""

from collections.abc import Iterator

from rows import NO_FIGURE, Row, Studies, both, verdict
from scipy import stats

TITLE = "Seaside: the share caught by the tsunami"
DATA = "seaside"

DELAY = "evacuees.groups.0.start_delay.plus"
# Read off the plot: of everybody, 9% are caught on foot and 42% get away on foot.
ON_FOOT = 9 / (9 + 42)
PHONES, FORECAST = {"evacuees.without_app": 0}, {"guidance.forecast": True}
CROWDS, DAMAGE = {"congestion": True}, {"hazard.scale": 1}
VARIANTS = {
    "congestion": ("with congestion", CROWDS),
    "damage": ("with earthquake damage (`road_class`)", DAMAGE),
    "phones": ("with phones", PHONES),
    "forecast": ("with phones that have the forecast", PHONES | FORECAST),
    "all": ("with all of these", CROWDS | DAMAGE | PHONES | FORECAST),
}


def rows(studies: Studies) -> Iterator[Row]:
    caught = _shares(studies.run("seaside"))
    yield Row(
        "on foot, leaving after 10 min",
        f"a published model: about {ON_FOOT:.0%} of its pedestrians, and 21% with its drivers",
        _with_interval(caught[600]),
        verdict([caught[600].mean()], [ON_FOOT]),
    )
    minutes = both(caught.columns / 60, "g")
    yield Row(f"leaving after {minutes} min", NO_FIGURE, _curve(caught), NO_FIGURE)
    for name, (what, keys) in VARIANTS.items():
        caught = _shares(studies.run("seaside", name, keys))
        yield Row(f"the same, {what}", NO_FIGURE, _curve(caught), NO_FIGURE)


def _shares(results):
    """By replication and delay."""
    runs = results.runs
    everybody = runs[["arrived", "stranded", "unfinished", "caught"]].sum(axis=1)
    runs = runs.assign(share=runs.caught / everybody)
    return runs.pivot(index="replication", columns=DELAY, values="share")


def _half_width(shares):
    return stats.t.ppf(0.975, len(shares) - 1) * shares.sem()


def _with_interval(shares) -> str:
    return f"{shares.mean():.1%} (±{100 * _half_width(shares):.1f})"


def _curve(shares) -> str:
    return f"{both(shares.mean(), '.1%')} (±{100 * _half_width(shares).max():.1f} at most)"
