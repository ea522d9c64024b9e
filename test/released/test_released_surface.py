"""A program that was written against a release still works."""

import runpy
import time

import pytest
from released import surface
from released.common import RELEASES, breaks, load
from support.data import REPO

DISCOVERY = 60  # s of waiting for a topic or service, before it counts as gone


def test_the_first_release_is_stored():
    assert RELEASES[0].name == "0.1.0"


def test_python_names_and_arguments(release):
    assert breaks(load(release / "surface/python.yaml"), surface.python_api()) == []


def test_the_examples_of_its_manual_run(release):
    examples = sorted(release.glob("examples/*.py"))
    assert examples
    for example in examples:
        runpy.run_path(str(example))


def test_commands_and_flags(release):
    assert breaks(load(release / "surface/commands.yaml"), surface.command_line()) == []


def test_keys_of_json_output(release, tmp_path):
    assert breaks(load(release / "surface/json_keys.yaml"), surface.json_keys(release, tmp_path)) == []


def test_launch_arguments(release):
    assert breaks(load(release / "surface/launch.yaml"), surface.launch_arguments(REPO)) == []


def test_documented_topics(release):
    assert breaks(load(release / "surface/documented_topics.yaml"), surface.documented_topics(REPO)) == []


@pytest.mark.live
def test_topics_services_and_parameters_of_running_nodes(release, rig):
    from released import graph

    endpoints, parameters = (load(release / f"surface/{part}.yaml") for part in ("endpoints", "parameters"))
    graph.start(rig, list(endpoints))
    assert breaks(parameters, {name: graph.parameters(rig, name) for name in parameters}) == []

    def missing():
        return breaks(endpoints, {name: graph.endpoints(rig, name) for name in endpoints})

    give_up = time.monotonic() + DISCOVERY
    rig.until(lambda: not missing() or time.monotonic() > give_up)
    assert missing() == []


A, B = ({"position": number, "keyword": True, "required": True} for number in range(2))
OPTIONAL = {"required": False, "default": 1.0}


@pytest.mark.parametrize(
    ("released", "today", "is_break"),
    [
        pytest.param({"a": A}, {"a": A, "b": B | OPTIONAL}, False, id="a new optional argument"),
        pytest.param({"a": A}, {"a": A | OPTIONAL}, False, id="no longer required"),
        pytest.param(["x"], ["y", "x"], False, id="a new choice"),
        pytest.param({"a": A}, {"a": A, "b": B}, True, id="a new required argument"),
        pytest.param({"a": A | OPTIONAL}, {"a": A}, True, id="newly required"),
        pytest.param({"a": A}, {"b": A | OPTIONAL}, True, id="renamed"),
        pytest.param({"a": A, "b": B}, {"a": B, "b": A}, True, id="reordered"),
        pytest.param({"a": A}, {"a": {"keyword": True, "required": True}}, True, id="keyword only"),
        pytest.param(OPTIONAL, OPTIONAL | {"default": 2.0}, True, id="another default"),
        pytest.param(["x", "y"], ["x"], True, id="a choice is gone"),
        pytest.param([1.0, 2.0], [1.0], True, id="a row is gone"),
    ],
)
def test_what_counts_as_a_break(released, today, is_break):
    assert bool(breaks(released, today)) == is_break
