"""Find the topics of a bag that flight needs, by their types."""

from collections.abc import Sequence
from typing import NamedTuple

from ...core import checks
from ...core.errors import InputError
from ...formats.bags import journal
from ...formats.bags.reader import Bag

NONE = "none"
_SCENES = ("MarkerArray", "Detection3DArray", "PredictedObjects")
# What the nodes themselves publish for display, which a bag of a whole flight holds too.
_OUTPUTS = ("local_plan", "markers", "truth", "world", "route", "leg")


class Wanted(NamedTuple):
    """The user's choices. None finds the topic, and "none" does without."""

    odom: str | None = None
    path: str | None = None
    obstacles: str | None = None
    map: str | None = None


class Topics(NamedTuple):
    """`journal` is there if this planner made the bag."""

    odom: str
    paths: tuple[str, ...] = ()
    obstacles: tuple[str, ...] = ()
    maps: tuple[str, ...] = ()
    transforms: tuple[str, ...] = ()
    journal: tuple[str, ...] = ()

    def names(self) -> list[str]:
        return [self.odom, *(name for group in self[1:] for name in group)]


def choose(bag: Bag, wanted: Wanted) -> Topics:
    odom = only(bag, "--odom", wanted.odom, "odometry (nav_msgs/Odometry)", ("Odometry",))
    space = odom.rpartition("/")[0]
    transforms = of_type(bag, ("TFMessage", "tfMessage"))
    # Each robot of a fleet may have a tree of its own, with the same frame names.
    own = [name for name in transforms if name.rpartition("/")[0] == space]
    goals = [name for name in of_type(bag, ("PoseStamped",)) if last_part(name) in ("goal_pose", "goal")]
    return Topics(
        odom,
        _some(bag, "--path", wanted.path, ("Path", "PoseStamped"), [*of_type(bag, ("Path",)), *goals], space),
        _some(bag, "--obstacles", wanted.obstacles, _SCENES, of_type(bag, _SCENES), space),
        _some(bag, "--map", wanted.map, ("OccupancyGrid",), of_type(bag, ("OccupancyGrid",)), space),
        tuple(own or transforms),
        (journal.TOPIC,) if journal.TOPIC in bag.topics else (),
    )


def last_part(name: str) -> str:
    return name.rpartition("/")[2]


def of_type(bag: Bag, kinds: Sequence[str]) -> list[str]:
    return sorted(t.name for t in bag.topics.values() if last_part(t.type) in kinds and t.messages)


def only(bag: Bag, flag: str, name: str | None, what: str, kinds: Sequence[str]) -> str:
    """The topic that was named, or else the only one of these types."""
    found = of_type(bag, kinds) if name is None else [named(bag, flag, name, kinds)]
    if not found:
        raise InputError("", f"has no {what} messages. {bag.listing()}")
    if len(found) > 1:
        raise several(bag, flag, found)
    return found[0]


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


def _some(
    bag: Bag, flag: str, name: str | None, kinds: Sequence[str], found: list[str], space: str
) -> tuple[str, ...]:
    """The names that the nodes would subscribe to, or else the only topic that there is."""
    if name is not None:
        return () if name.lower() == NONE else (named(bag, flag, name, kinds),)
    if any(last_part(each) == "eta_0" for each in bag.topics):
        found = [each for each in found if last_part(each) not in _OUTPUTS]
    usual = ("plan", "goal_pose", "obstacles", "detections", "predicted_objects", "map")
    for prefix in (space, ""):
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
