import math

from sim.core.clock import DAMAGE, PEOPLE, SCAN, Alarm, Clock


def test_alarms_ring_in_order_of_phase_and_only_at_their_last_setting():
    """This also holds SimPy to the two private attributes that an alarm sets."""
    clock, log = Clock(), []
    alarms = {phase: Alarm(clock, phase) for phase in (SCAN, PEOPLE, DAMAGE)}

    def sleep(phase):
        while True:
            value = yield alarms[phase].ringing()
            log.append((clock.now, phase, value))

    for phase, alarm in alarms.items():
        clock.process(sleep(phase))
        alarm.set(3.0)
        alarm.set(5.0)
    alarms[PEOPLE].set(math.inf)
    clock.run_to(6)
    alarms[SCAN].set(8.0)
    clock.run_to(9)
    assert log == [(5, DAMAGE, None), (5, SCAN, None), (8, SCAN, None)]
