"""The cost of having fewer encounters: time for a selector, radio load for a router."""

from __future__ import annotations

from functools import partial

from matplotlib.figure import Figure

from analysis import wording
from analysis.plots.style import move_legend_above
from analysis.plots.tradeoff import plot_tradeoff, unequal_shares
from analysis.report.arrivals import caution
from analysis.report.findings import is_numeric
from analysis.results import Results, reference_point, varied_keys
from analysis.section import Chart, Options, Section

# The figure's name, the key that calls for it, and the cost.
_TRADEOFFS = [
    ("selectors", "guidance.selector", "mean_time_s"),
    ("routers", "network.router", "bytes_sent"),
]


def section(results: Results, options: Options) -> Section | None:
    charts = [
        _chart(results, name, key, cost)
        for name, wanted, cost in _TRADEOFFS
        if (key := _varying(results, wanted)) and cost in results.measures
    ]
    return Section("What fewer encounters cost", charts=charts) if charts else None


def _varying(results: Results, wanted: str) -> str | None:
    """The swept key that varies `wanted`: itself, a key within it, or the section around it."""
    around, _, name = wanted.rpartition(".")
    for key in sorted(varied_keys(results), key=lambda key: is_numeric(results, key)):
        in_section = key == around and any(f'"{name}"' in str(v) for v in results.swept[key])
        if key == wanted or key.startswith(f"{wanted}.") or in_section:
            return key
    return None


def _chart(results: Results, name: str, key: str, cost: str) -> Chart:
    along = next((k for k in varied_keys(results) if k != key and is_numeric(results, k)), None)
    held = {k: v for k, v in reference_point(results).items() if k not in (key, along)}
    caption = f"Encounters against {wording.measure_name(cost)}, with 95% intervals"
    caption += f", along {wording.key_name(along)}" if along else ""
    caption += f" ({text})" if (text := wording.point_text(results, held)) else ""
    draw = partial(_draw, results, key, cost, along)
    caption += f".{caution(results, held)} Lower and further left is better"
    if unequal_shares(results, held) is not None:
        caption += " only between marks with the same share of people safe, which is beside each"
    return Chart(name, f"{caption}.", draw, (5.6, 4.4))


def _draw(results: Results, key: str, cost: str, along: str | None, figure: Figure) -> None:
    plot_tradeoff(results, key, cost, along=along, ax=figure.subplots())
    move_legend_above(figure)
