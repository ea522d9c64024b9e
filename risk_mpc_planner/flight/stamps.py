"""What a message's stamp may be, given the time at which the message arrived."""

from ..core import checks
from ..core.errors import InputError

MAX_LEAD = 0.25  # s: clock skew and a coarse /clock explain a lead of this much
OTHER_CLOCK_AHEAD, OTHER_CLOCK_BEHIND = 2.0, 30.0  # s


def clamped(stamp: float, now: float, lead: float = MAX_LEAD, age: float = OTHER_CLOCK_BEHIND) -> float:
    """The stamp, but no later than `now`. Raises InputError beyond the largest `lead` or `age`."""
    ahead = checks.number("stamp", stamp) - now
    if not -age <= ahead <= OTHER_CLOCK_AHEAD:
        side = "ahead of" if ahead > 0 else "behind"
        raise InputError("", f"its stamps are far {side} the clock: set use_sim_time as its publisher has it")
    if ahead > lead:
        raise InputError("", f"its stamp is {ahead:.1f} s ahead of the clock: synchronise the two clocks")
    return min(stamp, now)
