"""docs/ros.md and config/ say what the code does. Run this file as a script to rewrite the page's tables."""

import re
from pathlib import Path

import pytest
import yaml

from risk_mpc_planner.flight.settings import InputSettings
from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.nodes import options

REPO = Path(__file__).parents[2]
PAGE = REPO / "docs" / "ros.md"
GROUPS = {
    "All nodes": options.FileOptions,
    "All but the simulator": InputSettings,
    "`planner`": options.PlannerOptions,
    "`planner` and `global_planner`": options.SensorOptions,
    "`simulator`": options.SimulatorOptions,
    "`global_planner`": options.GlobalPlannerOptions,
    "`mavlink_link`": options.MavlinkOptions,
}
NEEDED = {
    "simulator": {"model": "planar", "speed": 1},
    "mavlink_link": {"mavlink_address": "udpin:127.0.0.1:24540"},
}


def topic_tables():
    for node in topics.INPUTS:
        yield f"### `{node}`\n\n| Topic | | Type | QoS | Meaning |\n|---|---|---|---|---|"
        for way, listed in (("in", topics.INPUTS[node]), ("out", topics.OUTPUTS[node])):
            for topic in listed:
                star = " *" if topic.optional and not topic.name.startswith("/tf") else ""
                qos = topics.LATCHED if (way, topic.qos) == ("out", topics.ANY) else topic.qos
                kind = topic.type.replace("/msg", "")
                yield f"| `{topic.name}`{star} | {way} | `{kind}` | {qos} | {topic.help} |"
        yield ""


def generated():
    services = "".join(f"| `{name}` | {text} |\n" for name, text in topics.SERVICES.items())
    parts = {
        "topics": "\n".join(topic_tables()),
        "services": f"| Service | |\n|---|---|\n{services}",
        "parameters": "\n".join(f"### {title}\n\n{family.table()}\n" for title, family in GROUPS.items()),
    }
    pattern = re.compile(r"<!-- (\w+) -->\n.*?<!-- end -->", re.DOTALL)
    return pattern.sub(
        lambda found: f"<!-- {found[1]} -->\n{parts[found[1]]}<!-- end -->", PAGE.read_text("utf-8")
    )


def test_the_page_has_the_tables_of_the_code():
    assert PAGE.read_text("utf-8") == generated()


@pytest.mark.parametrize("path", sorted(REPO.glob("config/*.yaml")), ids=lambda path: path.stem)
def test_parameter_files_hold_known_and_valid_values(path):
    values = yaml.safe_load(path.read_text("utf-8"))["/**"]["ros__parameters"]
    unknown = set(values)
    for family in options.FAMILIES:
        names = {spec.name for spec in family.specs()} & values.keys()
        read, unknown = family.from_mapping({name: values[name] for name in names}), unknown - names
        if "at their defaults" in path.read_text("utf-8"):
            assert read == family()
    assert not unknown


@pytest.mark.live
@pytest.mark.parametrize("name", topics.INPUTS)
def test_a_running_node_has_the_topics_of_its_table(name, request):
    pytest.importorskip("rclpy")
    from risk_mpc_planner.nodes import type_support

    rig = request.getfixturevalue("rig")
    rig.streams.clear()
    provide = request.getfixturevalue("provide")
    if name == "mavlink_link":
        pytest.importorskip("pymavlink")
        rig.unawaited.add(name)
    elif name != "simulator":
        provide("px4_msgs" if name == "px4_link" else "mavros_msgs")
    rig.start(name, **NEEDED.get(name, {}))
    rig.until(lambda: rig.status[name])

    def listed(wanted):
        usable = [
            topic for topic in wanted if type_support.carrier(topic.type) and topic != topics.FULL_STATE
        ]
        return {(topic.name.lstrip("/"), topic.type) for topic in usable}

    def found(ask):
        known = (name, f"/{rig.namespace}") in rig.node.get_node_names_and_namespaces()
        pairs = ask(name, f"/{rig.namespace}") if known else []
        own = [
            (topic.removeprefix(f"/{rig.namespace}/").removesuffix("_v1"), kinds[0]) for topic, kinds in pairs
        ]
        return {pair for pair in own if not pair[0].startswith(("/", "_link"))}

    clock = listed([topics.CLOCK])
    rig.until(lambda: found(rig.node.get_publisher_names_and_types_by_node) == listed(topics.OUTPUTS[name]))
    rig.until(
        lambda: found(rig.node.get_subscriber_names_and_types_by_node) - clock == listed(topics.INPUTS[name])
    )


if __name__ == "__main__":
    PAGE.write_text(generated(), "utf-8")
