"""Small towns in which mechanisms meet, from scenario files. Each value is worked out beside it."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import analysis
import sim
from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import Replication, run_replication
from sim.scenario import load_scenario, sweep_points

CASES = Path(__file__).parents[1] / "cases" / "model"


def points_of(case, overrides=None):
    (path,) = (CASES / case).glob("*.yaml")
    points = sweep_points(load_scenario(path, overrides))
    return [(point.scenario, prepare_site(point.scenario)) for point in points]


def results_of(case, replications=1, overrides=None):
    """By sweep point, the result of each replication."""
    points = points_of(case, overrides)
    return list(zip(*(run_replication(points, r) for r in range(replications)), strict=True))


def mean(results, measure):
    return np.nanmean([result.measures[measure] for result in results])


@pytest.mark.parametrize("sight", ["junction", 30])
def test_neighbours_whom_one_never_meets_do_not_change_ones_walk(sight):
    both = results_of("neighbours-change-walk", 200, {"hazard.sight": sight})
    alone, among = ([result.tables["evacuees"]["time_s"][0] for result in runs] for runs in both)
    assert alone == among
    # Half the time the 2,000 m road is blocked, and the way round is 2,200 m. With a finite sight
    # one also walks towards the first blockage of a Poisson process, and back.
    first = -np.log1p(-np.linspace(0, 0.5, 10001)[1:]) / math.log(2) * 2000
    wasted = 0 if sight == "junction" else np.maximum(first - sight, 0).mean()
    assert np.mean(alone) == pytest.approx(2100 + wasted, abs=3 * np.std(alone) / 200**0.5)


def test_without_a_crowd_congestion_leaves_inference_as_it_is():
    results = results_of("congestion-breaks-inference", 8)
    for free, crowded in (results[:2], results[2:]):
        assert mean(free, "encounters") > 5
        for measure in ("encounters", "inference_precision", "inference_recall"):
            assert mean(crowded, measure) == pytest.approx(mean(free, measure), rel=0.02)
        assert mean(crowded, "inference_precision") > 0.98


def test_a_footbridge_keeps_its_width_whatever_its_class():
    footway, residential = (mean(runs, "max_time_s") for runs in results_of("footbridge-lost"))
    least = 1999 / 1.225 + 220 / 1.34  # the queue at 1 m, and the walk
    assert least <= footway == residential <= 1.02 * least


def test_a_road_in_any_number_of_pieces_clears_as_the_kinematic_wave_does():
    def flow(density):
        return density * 1.34 * (1 - math.exp(-1.913 * (1 / density - 1 / 5.4)))

    def wave_speed(density):
        return (flow(density + 1e-6) - flow(density - 1e-6)) / 2e-6

    # 250 people for each metre of width have passed x = 1,000 m when N = t q − x ρ says so.
    density = optimize.brentq(lambda d: 1000 * (flow(d) / wave_speed(d) - d) - 250, 0.2, 1.6)
    times = [mean(runs, "max_time_s") for runs in results_of("split-road")]
    assert times == pytest.approx([1000 / wave_speed(density)] * 4, rel=0.02)
    assert max(times) < 1.001 * min(times)


@pytest.mark.parametrize("inference", ["trajectory", "direct"])
def test_a_phone_that_never_has_a_fix_is_as_good_as_none(inference):
    results = results_of("phone-knows-start", 50, {"guidance.inference": inference})
    guided, no_app, no_fix, _ = (mean(runs, "encounters") for runs in results)
    assert guided == 0
    assert no_fix == no_app == pytest.approx(0.9, abs=0.1)


@pytest.mark.parametrize("interval", [10, 50])
def test_standing_in_a_queue_with_noisy_fixes_blames_next_to_no_road(interval):
    exact, noisy = results_of("queue-false-reports", 2, {"guidance.gps_interval": interval})
    assert mean(exact, "false_reports") == 0
    assert mean(noisy, "false_reports") <= 1  # among 1,000 people
    assert mean(noisy, "mean_time_s") == pytest.approx(mean(exact, "mean_time_s"), rel=0.005)


@pytest.mark.parametrize("noise", [0, 5])
def test_those_who_queue_beyond_a_fire_never_report_its_road_open(noise):
    for scenario, site in points_of("queue-reopens-fire", {"guidance.gps_noise": noise}):
        run, reports = Replication(0).wire(scenario, site), []
        run.world.events.report.subscribe(reports.append)
        result = run.finish()
        burning = run.world.damage.rows["road"][0]
        opened = [
            report.observed_s for report in reports if report.road == burning and not report.blocked
        ]
        assert max(opened, default=0) <= 100
        assert result.measures["news_reach"] == 1
        # The crowd that had not yet passed the fire has met it, so the five latecomers need not.
        assert result.tables["evacuees"]["encounters"][-5:].tolist() == [0] * 5


def test_one_turns_back_from_a_refuge_inside_a_fire():
    ((result,),) = results_of("through-the-fire")
    assert result.tables["evacuees"]["refuge"].tolist() == [1]
    assert (result.measures["max_time_s"], result.measures["encounters"]) == (10 + 10 + 2100, 0)


def test_the_share_that_is_cut_off_counts_each_place_by_its_people():
    results = results_of("census-moved", 10)[1]
    assert {round(result.measures["cut_off_share"], 9) for result in results} == {0, 0.9}


def test_paper_max_time():
    """The paper's shorter maximum time appears once people walk up to blockages."""
    keys = {"hazard.sight": 30, "replications": 200}
    sweep = {"sweep.guidance.k": [1, 50], "sweep.network.mode": ["offline"]}
    results = sim.run(load_scenario("k-sweep", keys | sweep), workers=1)
    change = analysis.paired_difference(results, "guidance.k", "max_time_s").iloc[0]
    assert change.difference_high < 0
