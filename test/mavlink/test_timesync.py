import numpy as np
import pytest

from risk_mpc_planner.mavlink.timesync import ClockSync


def exchange(clock, now, remote, up=0.001, down=0.001):
    clock.hear(round(remote(now + up) * 1e9), clock.request(now), now + up + down)


def test_late_replies_do_not_move_the_offset():
    clock, random = ClockSync(), np.random.default_rng(0)
    for step in range(300):
        exchange(clock, 100 + step / 10, lambda t: t - 40, down=0.001 + 0.08 * (random.random() < 0.7))
        if step > 10:
            assert clock.offset == pytest.approx(40, abs=0.001)


@pytest.mark.parametrize("rate", [0.9, 1.0001, 1.1])
def test_a_clock_of_another_rate_is_followed(rate):
    clock = ClockSync()
    for now in np.arange(100, 130, 0.1):
        exchange(clock, now, lambda t: rate * t, *[0.001 + (now - 100) / 1e4] * 2)
        assert clock.local(rate * now, now + 1) == pytest.approx(now, abs=0.005)


def test_only_replies_to_our_own_requests_count():
    clock = ClockSync()
    asked = clock.request(5.0)
    clock.hear(0, asked, 5.1)
    clock.hear(10**9, asked + 1, 5.1)
    assert clock.local(1.0, 5.1) is None


def test_nothing_is_stamped_after_its_arrival():
    clock = ClockSync()
    exchange(clock, 100, lambda t: t - 40)
    assert clock.local(61.0, 100.5) == 100.5


def test_a_reboot_is_told_from_replies_out_of_order():
    clock = ClockSync()
    overtaken = clock.request(99.0)
    exchange(clock, 100, lambda t: t - 40)
    assert not clock.has_restarted(59 * 10**9, overtaken)
    assert not clock.has_restarted(61 * 10**9, clock.request(101.0))
    assert clock.has_restarted(2 * 10**9, clock.request(102.0))
