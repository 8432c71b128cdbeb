import heapq

from hypothesis import given
from hypothesis import strategies as st

from sim.core.heap import pop
from sim.evacuation.movement.agenda import add_event, doubled, new_agenda, open_window, room_left

# In ticks: the same instant, the same window, a later window, and a later turn of the wheel.
DELAYS = st.sampled_from([0, 1, 2**24, 2**25, 3 * 2**25 + 1, 2**37, 2**37 - 1, 2**38 + 5])


@given(st.lists(st.none() | st.tuples(DELAYS, st.integers(0, 5)), max_size=80))
def test_events_come_in_the_order_of_one_heap(steps):
    agenda, plain, now = new_agenda(2), [], 0
    for step in [*steps, *[None] * len(steps)]:
        if step:
            if not room_left(agenda):
                agenda = doubled(agenda)
            add_event(agenda, now + step[0], step[1])
            heapq.heappush(plain, (now + step[0], step[1]))
        elif plain:
            open_window(agenda)
            now, item = agenda.soon[1, :2].tolist()
            pop(agenda.soon)
            assert (now, item) == heapq.heappop(plain)
    assert room_left(agenda) == len(agenda.entries) - 1
