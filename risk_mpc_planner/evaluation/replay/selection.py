"""Find the topics of a bag that flight needs, by their types."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...core import checks
from ...core.errors import InputError
from ...formats.bags.reader import Bag
from ...formats.messages.topics import (
    COMPANIONS,
    DEPTH,
    INPUT_TOPICS,
    MAP,
    ODOM,
    SCAN,
    TF,
    TF_STATIC,
    InputTopic,
)

NONE = "none"
# The inputs that each flag of `risk-mpc replay` picks. Odometry has a flag too, but no `none`.
FLAGS = {
    topic.flag: tuple(each for each in INPUT_TOPICS if each.flag == topic.flag)
    for topic in INPUT_TOPICS
    if topic.flag and topic != ODOM
}
# These may be given several times, and sensors.py chooses for them.
SENSOR_FLAGS = (SCAN.flag, DEPTH.flag)
# The user's choice for each flag: a topic, or a list for a sensor's flag. None finds it; "none" does without.
Wanted = Mapping[str, Any]
# What the nodes themselves publish for display, which a bag of a whole flight holds too.
_OUTPUTS = ("local_plan", "markers", "truth", "world", "route", "leg")


class Selection(NamedTuple):
    """`inputs` says which input each of the bag's topics is read as. `odom` is among them.

    If the bag has no odometry, `odom` is "", and names the odometry that is made up for it.
    """

    odom: str
    inputs: dict[str, InputTopic]

    @property
    def is_standing(self) -> bool:
        return not self.odom

    def picked_by(self, flag: str) -> list[str]:
        return [name for name, topic in self.inputs.items() if topic.flag == flag]


def select(bag: Bag, wanted: Wanted) -> Selection:
    """All but the range sensors."""
    has_odometry = wanted.get(ODOM.flag) is not None or of_type(bag, (last_part(ODOM.type),))
    odom = odometry_topic(bag, wanted.get(ODOM.flag)) if has_odometry else ""
    namespace, inputs = odom.rpartition("/")[0], {odom: ODOM}
    for flag in (each for each in FLAGS if each not in SENSOR_FLAGS):
        by_type = {last_part(topic.type): topic for topic in FLAGS[flag]}
        for name in _picked(bag, f"--{flag}", wanted.get(flag), by_type, namespace):
            inputs[name] = by_type[last_part(bag.topics[name].type)]
    updates, name_for = COMPANIONS[MAP]
    beside = [name_for(name) for name, topic in inputs.items() if topic == MAP]
    inputs |= {name: updates for name in of_type(bag, (last_part(updates.type),)) if name in beside}
    transforms = of_type(bag, ("TFMessage", "tfMessage"))
    # Each robot of a fleet may have a tree of its own, with the same frame names.
    own = [name for name in transforms if name.rpartition("/")[0] == namespace]
    inputs |= {name: TF_STATIC if name.endswith("static") else TF for name in own or transforms}
    return Selection(odom, inputs)


def odometry_topic(bag: Bag, name: str | None) -> str:
    """The topic that was named, or else the only one."""
    kinds = (last_part(ODOM.type),)
    found = of_type(bag, kinds) if name is None else [named(bag, "--odom", name, kinds)]
    if not found:
        raise no_odometry(bag)
    if len(found) > 1:
        raise several(bag, "--odom", found)
    return found[0]


def no_odometry(bag: Bag, notes: Sequence[str] = ()) -> InputError:
    remarks = f" ({'; '.join(notes)})" if notes else ""
    return InputError("", f"has no odometry (nav_msgs/Odometry) messages{remarks}. {bag.listing()}")


def last_part(name: str) -> str:
    return name.rpartition("/")[2]


def of_type(bag: Bag, kinds: Sequence[str]) -> list[str]:
    return sorted(t.name for t in bag.topics.values() if last_part(t.type) in kinds and t.messages)


def named(bag: Bag, flag: str, name: str, kinds: Sequence[str]) -> str:
    topic = bag.topics.get(name) or bag.topics.get(f"/{name}") or bag.topics.get(name.lstrip("/"))
    if topic is None:
        problem = f"there is no topic {name}{checks.suggestion(name, of_type(bag, kinds))}"
    elif last_part(topic.type) not in kinds:
        problem = f"{topic.name} is of type {topic.type}, not {' or '.join(kinds)}"
    elif not topic.messages:
        problem = f"{topic.name} has no messages"
    else:
        return topic.name
    raise InputError(flag, f"{problem}. {bag.listing()}")


def _picked(
    bag: Bag, flag: str, name: str | None, by_type: Mapping[str, InputTopic], namespace: str
) -> tuple[str, ...]:
    """The topic that was named, or those that the nodes would subscribe to, or the only one that fits."""
    if name is not None:
        return () if name.lower() == NONE else (named(bag, flag, name, tuple(by_type)),)
    found = [
        each
        for kind, topic in by_type.items()
        for each in of_type(bag, (kind,))
        if not topic.bag_names or last_part(each) in topic.bag_names
    ]
    if any(last_part(each) == "eta_0" for each in bag.topics):
        found = [each for each in found if last_part(each) not in _OUTPUTS]
    usual = [topic.name for topic in by_type.values()]
    for prefix in (namespace, ""):
        if standard := [each for each in found if each in (f"{prefix}/{word}" for word in usual)]:
            if others := [each for each in found if each not in standard]:
                bag.warn(f"using {', '.join(standard)} and not {', '.join(others)}; choose with {flag}")
            return tuple(standard)
    if len(found) > 1:
        raise several(bag, flag, found, f", or {NONE}")
    return tuple(found)


def several(bag: Bag, flag: str, found: list[str], otherwise: str = "") -> InputError:
    choices = ", ".join(f"{name} ({bag.topics[name].messages} messages)" for name in found)
    return InputError("", f"has several topics for {flag}, so choose one{otherwise}: {choices}")
