import json

import pytest

from analysis.point_settings import point_settings
from sim.scenario import load_scenario, sweep_points


@pytest.mark.parametrize(
    "sweep",
    [
        {"evacuees": [{}, {"nodes": [1], "start": "reachable"}, {"count": 5, "start": "anywhere"}]},
        {
            "evacuees.start": ["reachable"],
            "evacuees": [{"file": "FILE"}, {"file": "FILE", "count": 3}],
        },
        {"evacuees.file": [None, "FILE"], "guidance": [{}, {"inference": "direct"}]},
        {"hazard": [{}, {"attribute": "p_block"}], "hazard.sight": ["junction", "30 m"]},
        {"network": [{}, {"mode": "ideal"}]},
        {
            "guidance.prior": [
                "exact",
                "none",
                {"scale": 2},
                {"agreement": 0, "fragility_seed": 3},
            ]
        },
        {"guidance.prior.agreement": [1, 0.5], "deadline": [None, "5 min"]},
        {"hazard": [{"damage_ratio": 0.2}, {"blocked": []}, {"scale": 0}]},
        {"evacuees.groups": [[{}], [{"start_delay": 5}]], "evacuees.start_delay": [0, 9]},
        {"refuges": [[{"node": 3}], [{"node": 3}, {"at": "centre"}]]},
    ],
)
def test_the_settings_are_those_that_the_engine_had(studied, tmp_path, sweep):
    (tmp_path / "people.csv").write_text("node,people\n1,4\n")
    text = json.dumps(sweep).replace('"FILE"', json.dumps(str(tmp_path / "people.csv")))
    results = studied(sweep=json.loads(text), replications=1)
    expected = [
        (
            s.evacuees.start == "reachable" and bool(s.evacuees.count) and not s.evacuees.nodes,
            *(s.hazard.model, s.hazard.sight, s.network.mode, s.guidance.inference),
            "listed" if s.hazard.blocked is not None else "drawn" if s.hazard.scale else "none",
            *(bool(s.hazard.shaking), s.guidance.prior.model, s.guidance.prior.agreement),
            "file" if s.evacuees.file else "nodes" if s.evacuees.nodes else s.evacuees.spread,
            bool(s.evacuees.start_delay) or any(group.start_delay for group in s.evacuees.groups),
            any(refuge.at == "centre" for refuge in s.refuges),
            *(s.deadline, bool(s.flood), s.guidance.forecast),
        )
        for s in (p.scenario for p in sweep_points(load_scenario(results.folder / "scenario.yaml")))
    ]
    assert point_settings(results) == expected
