"""Clusters, Tokyo's formula, reinforced roads and the phones' prior."""

import numpy as np
import pytest
from scipy import stats

from sim.experiment.inputs.site import prepare_site
from sim.roads import load_map
from sim.roads.hazards.clusters import ClusterField
from sim.scenario import load_scenario
from tests.roads.builders import geojson, refusal, write, zone
from tests.roads.disasters import blocked_roads, site_of, town, warnings_of


def row_of_roads(folder, stops, **columns):
    nodes = {n: (x, 0) for n, x in enumerate(stops, 1)}
    values = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return town(folder, nodes, [(n, n + 1, own) for n, own in enumerate(values, 1)])


@pytest.mark.parametrize("sight", ["junction", 30])
def test_in_clusters_each_road_keeps_its_p(tmp_path, sight):
    p = np.array([0.1, 0.6, 0, 0.3, 1, 0.05])
    path = row_of_roads(tmp_path, [0, 200, 210, 300, 340, 400, 900], p_block=p.tolist())
    site = site_of(path, hazard={"attribute": "p_block", "cluster_range": 100, "sight": sight})
    assert site.roadmap.roads == (6 if sight == "junction" else 1)
    shares = blocked_roads(site, 1000).mean(axis=0)
    assert (abs(shares - p) <= 3.5 * np.sqrt(p * (1 - p) / 1000)).all()


def test_the_correlation_falls_with_distance_as_stated(tmp_path):
    stops = [x + end for x in (0, 50, 100, 200, 1000) for end in (0, 1)]
    field = ClusterField(load_map(row_of_roads(tmp_path, stops, width=[5] * 9)), 100)
    random = np.random.default_rng(1)
    uniforms = np.array([field.uniforms(random) for _ in range(4000)])
    assert min(stats.kstest(column, "uniform").pvalue for column in uniforms.T) > 0.001
    correlations = np.corrcoef(stats.norm.ppf(uniforms[:, ::2]).T)[0]
    assert correlations == pytest.approx(np.exp(-(np.array([0, 0.5, 1, 2, 10]) ** 2)), abs=0.05)


def test_near_roads_fail_together_as_often_as_the_normal_law_says(tmp_path):
    path = row_of_roads(tmp_path, [0, 50, 100], p_block=[0.2, 0.2])
    rho, limit = np.exp(-0.25), stats.norm.ppf(0.2)
    together = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([limit, limit])
    for reach, expected in ((0, 0.04), (100, together)):
        site = site_of(path, hazard={"attribute": "p_block", "cluster_range": reach})
        assert blocked_roads(site, 1000).all(axis=1).mean() == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("keys", [{}, {"cluster_range": 50, "sight": 30}])
def test_roads_that_are_all_but_sure_to_be_blocked_get_a_finite_draw(tmp_path, keys):
    path = row_of_roads(tmp_path, [0, 50, 100], p_block=[0.5, 0.5])
    site = site_of(path, hazard={"attribute": "p_block", "scale": 53} | keys)  # p = 1 − 2⁻⁵³
    assert blocked_roads(site, 20).all()


def test_a_reinforced_road_is_never_blocked(tmp_path):
    path = row_of_roads(tmp_path, [0, 50, 100], p_block=[1, 1])
    hazard = {"attribute": "p_block", "reinforced": [[3, 2]]}
    for more in ({}, {"cluster_range": 50}, {"blocked": [[1, 2], [2, 3]]}, {"sight": 30}):
        assert blocked_roads(site_of(path, hazard=hazard | more), 3).tolist() == [[True, False]] * 3
    assert "no road joins nodes 1 and 3" in refusal(site_of, path, hazard={"reinforced": [[1, 3]]})


def test_tokyos_formula_on_paper(tmp_path):
    path = row_of_roads(tmp_path, range(0, 700, 100), width=[3.4, 3.5, 5.4, 5.5, 12.9, 13])
    per_cent = [37.863, 20.217, 20.217, 2.9554, 2.9554, 0]  # where x = 20
    assert 100 * site_of(path, hazard={"damage_ratio": "20%"}).p == pytest.approx(per_cent)
    assert site_of(path, hazard={"damage_ratio": 1}).p[0] == 1
    undamaged = site_of(path, hazard={"damage_ratio": 0})
    assert undamaged.p[[0, 3]] == pytest.approx([0.19845, 0])
    assert "3 narrow road(s) where nothing is damaged" in warnings_of(undamaged)


def test_tokyos_formula_by_district(tmp_path):
    path = row_of_roads(tmp_path, [0, 100, 200, 300], width=[3, 3, 3])

    def p_of(first, second, **keys):
        zones = [zone(-9, -9, 100, 9, **first), zone(100, -9, 200, 9, **second)]
        file = geojson(tmp_path / "wards.geojson", zones)
        return site_of(path, hazard={"model": "tokyo", "file": file} | keys).p

    def formula(x):
        return pytest.approx((0.9009 * np.array(x) + 19.845) / 100, abs=1e-4)

    first, second = {"全壊率": "10%", "半壊率": "20%"}, {"全壊率": "40%"}
    assert p_of(first, second)[:2] == formula([20, 40])
    assert p_of(first, second, unmatched=0.01)[2] == 0.01
    assert p_of(first, {}, damage_ratio=0.05) == formula([20, 5, 5])
    assert p_of(first, {}, unmatched=0.5)[1:].tolist() == [0.5, 0.5]
    assert "wards.geojson: hazard.file: " in refusal(p_of, first, {})
    assert "more than all" in refusal(p_of, first, {"全壊率": 0.7, "半壊率": 0.7})


def test_the_pieces_of_a_street_share_its_chance_by_tokyos_formula(tmp_path):
    path = row_of_roads(tmp_path, [0, 10, 50, 200], width=[3, 3, 3])
    assert site_of(path, hazard={"damage_ratio": 0.2, "sight": 30}).p == pytest.approx([0.37863])


def test_the_prior_changes_what_phones_believe_and_not_the_damage(tmp_path):
    path = row_of_roads(tmp_path, [0, 100, 200], p_block=[0.5, 0.1])

    def believed(prior):
        site = site_of(path, hazard={"attribute": "p_block"}, guidance={"prior": prior})
        assert site.p.tolist() == [0.5, 0.1]
        return site.prior

    assert believed("exact").tolist() == [0.5, 0.1]
    assert believed("none").tolist() == believed(None).tolist() == [0, 0]
    assert believed({"file": write(tmp_path / "p.csv", "u,v,p\n2,3,0.7\n")}).tolist() == [0, 0.7]
    assert believed({"fragility": "off"}) == pytest.approx([1 - np.exp(-0.13)] * 2)
    assert believed({"agreement": -1}) == pytest.approx([0.1, 0.5])
    site = site_of(path, guidance={"prior": {"cluster_range": 50}})
    assert "`cluster_range` changes no p" in warnings_of(site)


@pytest.mark.parametrize("agreement", [-0.5, 0, 0.5, 0.9])
def test_agreement_is_the_correlation_of_the_normal_scores(agreement):
    site = prepare_site(
        load_scenario("priors", {"sweep": {}, "guidance.prior.agreement": agreement})
    )
    true, believed = (-np.log1p(-p) / site.roadmap.length for p in (site.p, site.prior))
    assert np.sort(believed) == pytest.approx(np.sort(true), rel=1e-3, abs=1e-9)
    expected = 6 / np.pi * np.arcsin(agreement / 2)  # Spearman's, for a normal pair
    assert stats.spearmanr(true, believed).statistic == pytest.approx(expected, abs=0.05)
