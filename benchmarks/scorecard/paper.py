"""What a greater k does, beside the guidance paper's figures."""

from collections.abc import Iterator

from rows import Row, Studies, both, changes, percent, verdict

TITLE = "The guidance paper: changes from k = 1"
DATA = None

# Hara, Sasabe and Kasahara, sections 5.3 and 5.4: the change in encounters at k = 10 and at k = 50,
# and the most that mean time rises at any k.
PAPER = {
    "infra+mobile": (-0.284, -0.362, 0.048),
    "mobile": (-0.332, -0.433, 0.014),
    "offline": (-0.340, -0.477, 0.018),
}
SWEEP = {"network.mode": ["offline"], "guidance.k": [1, 10, 50]}


def rows(studies: Studies) -> Iterator[Row]:
    results = studies.run("paper")
    met, time, longest = (
        changes(results, "guidance.k", measure, ["hazard.sight", "network.mode"])
        for measure in ("encounters", "mean_time_s", "max_time_s")
    )
    for sight in results.swept["hazard.sight"]:
        rule = "sight from the junction" if sight == "junction" else "sight of 30 m"
        for mode in PAPER:
            yield _encounters(f"{rule}, `{mode}`", met.loc[sight], mode)
        ours = [time.loc[sight, mode, 50].change for mode in PAPER]
        limits = [most for *_, most in PAPER.values()]
        within = [our <= limit for our, limit in zip(ours, limits, strict=True)]
        yield Row(
            f"{rule}: mean time at k = 50, in those three modes",
            f"at most {both(limits, '+.1%')}",
            both(ours, "+.1%"),
            "yes" if all(within) else "partly" if any(within) else "**no**",
        )
        last = longest.loc[sight, "offline", 50]
        yield Row(
            f"{rule}: maximum time at k = 50, `offline`",
            "it falls",
            percent(last, 1),
            "yes" if last.change_high < 0 else "**no**",
        )
    even = studies.run("paper", "class-alone", {"hazard.fragility": "off", "sweep": SWEEP})
    met = changes(even, "guidance.k", "encounters", ["network.mode"])
    yield _encounters("`fragility: off`, `offline`", met, "offline")


def _encounters(what: str, met, mode: str) -> Row:
    ours, theirs = [met.loc[mode, k] for k in (10, 50)], PAPER[mode][:2]
    return Row(
        f"{what}: encounters at k = 10; 50",
        both(theirs, ".0%"),
        "; ".join(map(percent, ours)),
        verdict([row.change for row in ours], theirs),
    )
