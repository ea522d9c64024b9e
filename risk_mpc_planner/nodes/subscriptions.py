"""The inputs of a node that sees obstacles, under the names that remapping and its parameters give them."""

from dataclasses import replace
from typing import NamedTuple

from ..core.errors import InputError
from ..flight.settings import InputSettings
from ..formats.messages import topics
from ..formats.messages.maps import for_map_topic
from ..formats.messages.topics import InputTopic
from .base import BaseNode
from .options import SensorOptions


class Subscriptions(NamedTuple):
    """`required` are the sensors among `inputs` that the user has listed."""

    inputs: list[InputTopic]
    required: list[InputTopic]


def input_settings(node: BaseNode) -> InputSettings:
    """Declare how messages are read."""
    return for_map_topic(node.parameters.declare(InputSettings()), node.resolve_topic_name(topics.MAP.name))


def subscriptions(node: BaseNode, declared: list[InputTopic]) -> Subscriptions:
    """Declare the lists of sensors, and add their topics to those `declared`."""
    options = node.parameters.declare(SensorOptions())
    resolve, by_kind = node.resolve_topic_name, {topic: topic for topic in declared}
    for topic, (companion, name_beside) in topics.COMPANIONS.items():
        # A companion follows its topic's remapping, unless it has one of its own.
        if _is_remapped(node, topic) and not _is_remapped(node, companion):
            by_kind[companion] = replace(
                companion, name=name_beside(resolve(topic.name)), shares_source=companion.source
            )
    inputs = list(by_kind.values())

    def added(kind: InputTopic, name: str) -> InputTopic:
        for topic in inputs:
            if (resolve(topic.name), topic.type) == (resolve(name), kind.type):
                return topic
        topic = kind.renamed(name)
        # `/scan` and a namespace's own `scan` must not share their faults, or a topic in a recording.
        while any(topic.source == each.source for each in inputs):
            topic = replace(topic, shares_source=f"other/{topic.source}")
        inputs.append(topic)
        return topic

    required = []
    for kind, spec in zip(topics.SENSOR_TOPICS, options.specs(), strict=True):
        for name in getattr(options, spec.name):
            try:
                resolve(name)
            except RuntimeError:
                raise InputError(spec.name, f"{name!r:.80} is not a topic's name") from None
            required.append(added(kind, name))
            if kind in topics.COMPANIONS and required[-1] != kind:
                companion, name_beside = topics.COMPANIONS[kind]
                added(companion, name_beside(resolve(name)))
    return Subscriptions(inputs, required)


def _is_remapped(node: BaseNode, topic: InputTopic) -> bool:
    return node.resolve_topic_name(topic.name) != node.resolve_topic_name(topic.name, only_expand=True)
