"""Law 6: randomness is keyed by seed, replication, purpose and agent."""

from contextlib import ExitStack

import numpy as np
from hypothesis import given

from sim.experiment.replication import run_replication
from tests.laws.mixes import examples, mixes, random_mix
from tests.laws.runs import assert_same_results, sweep_point, wire


@examples(10)
@given(mixes())
def test_a_result_depends_neither_on_other_sweep_points_nor_on_the_order_of_runs(mix):
    keys = random_mix(mix.seed + 1, {}).keys
    others = [
        mix.with_keys({key: value for key, value in keys.items() if key.startswith(sections)})
        for sections in [("guidance", "congestion"), ("evacuees", "network", "aftershocks")]
    ]
    others.append(mix.with_keys({"guidance.k": 7}))
    with ExitStack() as stack:
        point, *rest = (stack.enter_context(sweep_point(one)) for one in [mix, *others])
        (alone,) = run_replication([point], 3)
        run_replication([point], 4)
        among_others = run_replication([*rest, point], 3)[-1]
    assert alone.measures.keys() == among_others.measures.keys()
    assert_same_results(alone, among_others, tolerance=0)


@examples(15)
@given(mixes({"evacuees.start": ["anywhere", "reachable"], "evacuees.count": [11]}))
def test_one_more_evacuee_changes_no_other_draw(mix):
    if mix.seed % 2:
        mix = mix.without("evacuees.file")
    few, more = (wire(one).world.setup for one in (mix, mix.with_keys({"evacuees.count": 12})))
    assert few.disaster.blockages.rows.tolist() == more.disaster.blockages.rows.tolist()
    assert np.array_equal(few.people.homes.xy, more.people.homes.xy[:-1])
    for name in ("speed", "start_delay", "has_app", "complies", "group"):
        assert np.array_equal(getattr(few.people, name), getattr(more.people, name)[:-1]), name
