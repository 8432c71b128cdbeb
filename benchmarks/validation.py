"""The k-sweep's reductions in encounters and increases in time, beside the guidance paper's.

The argument is the folder of a finished k-sweep; give one for each hazard variant.
"""

import argparse

import analysis

# Hara, Sasabe and Kasahara, sections 5.3 and 5.4: fewer encounters at k = 10 and at k = 50 than at
# k = 1, and the most that mean time rises at any k.
PAPER = {
    "infra+mobile": ("28.4%", "36.2%", "4.8%"),
    "mobile": ("33.2%", "43.3%", "1.4%"),
    "offline": ("34.0%", "47.7%", "1.8%"),
}


def percent(row, sign):
    low, high = sorted((sign * row.change_low, sign * row.change_high))
    return f"{sign * row.change:.1%} ({100 * low:.1f} to {100 * high:.1f})"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+")
    for folder in parser.parse_args().folders:
        results = analysis.load_results(folder)
        met, time, longest = (
            analysis.paired_difference(results, "guidance.k", measure).set_index(
                ["network.mode", "guidance.k"]
            )
            for measure in ("encounters", "mean_time_s", "max_time_s")
        )
        print(f"\n{folder}")
        print("mode; fewer encounters at k = 10, paper, k = 50, paper; more time at both, paper")
        for mode, (at_10, at_50, longer) in PAPER.items():
            fewer = [percent(met.loc[mode, k], -1) for k in (10, 50)]
            more = [percent(time.loc[mode, k], 1) for k in (10, 50)]
            print("|", " | ".join([mode, fewer[0], at_10, fewer[1], at_50, *more, longer]), "|")
        last = longest.loc["offline", 50]
        print(
            f"offline maximum: {last.baseline:.0f} s at k = 1, {last['mean']:.0f} s at k = 50; "
            f"{last.difference:+.0f} s ({last.difference_low:+.0f} to {last.difference_high:+.0f})"
        )


if __name__ == "__main__":
    main()
