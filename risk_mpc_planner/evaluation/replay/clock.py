"""When each message of a bag arrived, on the clock that its stamps are on."""

import heapq
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from ...core.errors import InputError
from ...flight.pilot import CLOCK_JUMP
from ...flight.stamps import MAX_LEAD
from ...formats.bags import journal
from ...formats.bags.reader import Bag, Message
from ...formats.messages.common import from_nanoseconds, seconds

_LATENCY = 0.25  # s: a message recorded this soon after its stamp was recorded on the same clock
_HELD = 500  # messages that wait for the next odometry
_HELD_BYTES = 100e6  # of the clouds and images among them


class Reception(NamedTuple):
    now: float
    topic: str
    value: Any


def by_odometry(bag: Bag, odom: str, names: Collection[str]) -> Iterator[Reception]:
    """Recorders often run on wall time while the stamps are simulated, and not at the same rate.

    So odometry sets the clock, and other messages are placed between two of its stamps. In a bag
    without odometry, `odom` is a sensor's topic.
    """
    first = list(islice(bag.messages([odom]), 2))
    if not first:
        raise InputError("", f"no message on {odom} can be read: {'; '.join(bag.warnings)}")
    # A first stamp of zero is the start of simulated time, unless the stamps were never set.
    stamped = any(seconds(each.value.header.stamp) for each in first)
    last = _Mark(first[0].time, (_clock_of(first[0]) or 0.0) if stamped else from_nanoseconds(first[0].time))
    held: deque[Message] = deque()
    for message, following in _with_next_clock(bag.messages(names), odom):
        if message.topic != odom:
            held.append(message)
            while _is_full(held):
                yield last.placed(held.popleft())
            continue
        now = _clock_of(message) or last.placed(message).now
        if following is not None and last.now <= following < now:
            # One stamp is ahead of the next. The fault is that message's, and the clock has not jumped.
            now = min(last.placed(message).now, following)
        now = now if now < last.now - CLOCK_JUMP else max(now, last.now)
        rate = max(now - last.now, 0.0) * 1e9 / max(message.time - last.recorded, 1)
        while held:
            yield last.placed(held.popleft(), rate)
        last = _Mark(message.time, now)
        yield Reception(now, odom, message.value)
    yield from map(last.placed, held)


def _with_next_clock(messages: Iterable[Message], odom: str) -> Iterator[tuple[Message, float | None]]:
    """Each message, with the clock at the odometry that follows it, if that comes soon."""
    waiting: deque[Message] = deque()
    for message in messages:
        if message.topic == odom:
            clock = _clock_of(message)
            yield from ((each, clock) for each in waiting)
            waiting.clear()
        elif _is_full(waiting):
            yield waiting.popleft(), None
        waiting.append(message)
    yield from ((each, None) for each in waiting)


def _is_full(held: Collection[Message]) -> bool:
    sizes = (getattr(getattr(each.value, "data", None), "nbytes", 0) for each in held)
    return len(held) > _HELD or sum(sizes) > _HELD_BYTES


def not_before_their_stamps(arrivals: Iterable[Reception], names: Collection[str]) -> Iterator[Reception]:
    """Hold back a message of these topics that is stamped a little ahead, so that it keeps its own stamp."""
    early: list[tuple[float, int, Reception]] = []
    for count, arrival in enumerate(arrivals):
        while early and not 0 < early[0][0] - arrival.now <= MAX_LEAD:
            yield heapq.heappop(early)[2]
        stamp = seconds(arrival.value.header.stamp) if arrival.topic in names else 0.0
        if stamp and 0 < stamp - arrival.now <= MAX_LEAD:
            heapq.heappush(early, (stamp, count, arrival._replace(now=stamp)))
        else:
            yield arrival
    yield from (each[2] for each in sorted(early))


class _Mark(NamedTuple):
    """When odometry was last recorded, and the clock then."""

    recorded: int
    now: float

    def placed(self, message: Message, rate: float = 1.0) -> Reception:
        return Reception(
            self.now + rate * max(message.time - self.recorded, 0) / 1e9, message.topic, message.value
        )


def _clock_of(odometry: Message) -> float | None:
    stamp, recorded = seconds(odometry.value.header.stamp), from_nanoseconds(odometry.time)
    if not stamp:
        return None
    return recorded if 0 <= recorded - stamp <= _LATENCY else stamp


def by_journal(messages: Iterable[Message]) -> Iterator[Reception]:
    """A recording of this planner is on the planner's own clock. Journal entries come decoded."""
    shift = 0
    for topic, time, value in messages:
        if topic == journal.TOPIC:
            value = journal.read_entry(value.data)
            shift = value.get("shift", shift)
        yield Reception(from_nanoseconds(time - shift), topic, value)
