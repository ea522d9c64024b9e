"""Ask running nodes, over DDS, for their topics, services and parameters. This needs rclpy."""

import time
from unittest import mock

from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from support import live

# What rclpy gives every node differs between ROS distributions, and is not this project's to keep.
_ROS_PACKAGES = ("rcl_interfaces/", "type_description_interfaces/")
_ROS_PARAMETERS = ("start_type_description_service", "qos_overrides.")
_RESEND = 1.0  # s


def start(rig, names):
    """Start nodes with none of the rig's usual parameters, and wait until each has reported."""
    rig.use_wall_time()
    rig.streams.clear()
    with mock.patch.dict(live.FLIGHT, clear=True):
        rig.start(*names)
    rig.until(lambda: all(rig.status[name] for name in names))


def endpoints(rig, name):
    """The topics and services of a node that have been discovered so far."""
    node, namespace = rig.node, f"/{rig.namespace}"
    found = {"in": {}, "out": {}, "services": {}}
    if (name, namespace) not in node.get_node_names_and_namespaces():
        return found
    for topic, _ in node.get_topic_names_and_types():
        for direction, ask in (
            ("in", node.get_subscriptions_info_by_topic),
            ("out", node.get_publishers_info_by_topic),
        ):
            own = [each for each in ask(topic) if (each.node_name, each.node_namespace) == (name, namespace)]
            if own and not own[0].topic_type.startswith(_ROS_PACKAGES) and "/_link/" not in topic:
                qos = sorted({_qos(each.qos_profile) for each in own})
                found[direction][topic.removeprefix(f"{namespace}/")] = {
                    "type": own[0].topic_type,
                    "qos": qos,
                }
    for service, (kind,) in node.get_service_names_and_types_by_node(name, namespace):
        if not kind.startswith(_ROS_PACKAGES):
            found["services"][service.removeprefix(f"{namespace}/")] = kind
    return found


def _qos(profile):
    return f"{profile.reliability.name} {profile.durability.name}".lower()


def values(rig, name):
    """The present value of each parameter of a node."""
    listed = _call(rig, f"{name}/list_parameters", ListParameters).result.names
    names = [each for each in listed if not each.startswith(_ROS_PARAMETERS)]
    replies = _call(rig, f"{name}/get_parameters", GetParameters, names=names).values
    return dict(zip(names, map(parameter_value_to_python, replies), strict=True))


def parameters(rig, name):
    """Each parameter's type, default and choices, and whether it can change in flight."""
    defaults, found = values(rig, name), {}
    reply = _call(rig, f"{name}/describe_parameters", DescribeParameters, names=list(defaults))
    for (key, value), descriptor in zip(defaults.items(), reply.descriptors, strict=True):
        choices = descriptor.additional_constraints
        found[key] = {
            "type": type(value).__name__,
            "default": value,
            **({} if descriptor.read_only else {"in_flight": True}),
            **({"choices": choices.split(", ")} if choices else {}),
        }
    return found


def _call(rig, service, kind, **fields):
    """A reply can be lost while discovery is under way, so the request is repeated."""
    client = rig.node.create_client(kind, service)
    rig.until(client.service_is_ready)
    requests, resend_at = [], 0.0

    def answered():
        nonlocal resend_at
        if time.monotonic() >= resend_at:
            requests.append(client.call_async(kind.Request(**fields)))
            resend_at = time.monotonic() + _RESEND
        return any(request.done() for request in requests)

    rig.until(answered)
    return next(request.result() for request in requests if request.done())
