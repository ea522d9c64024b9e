"""Message classes by name, and a stand-in for TFMessage where tf2_msgs is not installed.

The PyPI builds of ROS 2 have no tf2_msgs, but /tf must still be heard. Fast DDS matches a topic by the
name and members of its type, and never looks inside a raw message. So the type support of MarkerArray,
which is also one list of messages, is copied and relabelled. The copy carries bytes and nothing else.
"""

import ctypes
import functools
import importlib
from typing import Any

from rclpy.type_support import check_for_type_support
from rclpy.utilities import get_rmw_implementation_identifier

TF_MESSAGE = "tf2_msgs/msg/TFMessage"
_TF_HASH = "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087"
_CODEC, _INTROSPECTION = b"rosidl_typesupport_fastrtps_c", b"rosidl_typesupport_introspection_c"

_Pointer, _Text, _Size = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t
_Lookup, _GetHash = ctypes.CFUNCTYPE(_Pointer, _Pointer, _Text), ctypes.CFUNCTYPE(_Pointer, _Pointer)


class _Handle(ctypes.Structure):
    """rosidl_message_type_support_t."""

    _fields_ = (
        ("identifier", _Pointer),
        ("data", _Pointer),
        ("lookup", _Lookup),
        ("get_hash", _GetHash),
        ("rest", _Pointer * 2),
    )


class _Codec(ctypes.Structure):
    """message_type_support_callbacks_t."""

    _fields_ = (("namespace", _Text), ("name", _Text), ("rest", _Pointer * 5))


class _Members(ctypes.Structure):
    """rosidl_typesupport_introspection_c__MessageMembers."""

    _fields_ = (
        ("namespace", _Text),
        ("name", _Text),
        ("sizes", _Size * 3),
        ("members", _Pointer),
        ("rest", _Pointer * 2),
    )


class _Member(ctypes.Structure):
    """rosidl_typesupport_introspection_c__MessageMember."""

    _fields_ = (("name", _Text), ("kind", _Size * 2), ("element", _Pointer), ("rest", _Pointer * 10))


@functools.cache
def installed(name: str) -> Any:
    """The class for "package/msg/Type", or None."""
    package, _, kind = name.split("/")
    try:
        found = getattr(importlib.import_module(f"{package}.msg"), kind)
        check_for_type_support(found)
    except Exception:  # a half-built package raises kinds of its own
        return None
    return found


def carrier(name: str) -> Any:
    """A class with which `name` can be sent and received as bytes, or None."""
    return installed(name) or (_tf_stand_in() if name == TF_MESSAGE else None)


@functools.cache
def _tf_stand_in() -> Any:
    donor = installed("visualization_msgs/msg/MarkerArray")
    # The layouts above are those of Jazzy and Kilted, which brought keys to type support.
    known = get_rmw_implementation_identifier() == "rmw_fastrtps_cpp" and _version() in (7, 8, 9)
    if not known:
        return None
    parts = {identifier: _handle(donor, identifier) for identifier in (_CODEC, _INTROSPECTION)}
    codec, members = _copy(_Codec, parts[_CODEC].data), _copy(_Members, parts[_INTROSPECTION].data)
    member = _copy(_Member, members.members)
    element = _handle(installed("geometry_msgs/msg/TransformStamped"), _INTROSPECTION)
    member.name, member.element = b"transforms", ctypes.addressof(element)
    members.namespace, members.name, members.members = (
        b"tf2_msgs__msg",
        b"TFMessage",
        ctypes.addressof(member),
    )
    codec.namespace, codec.name = b"tf2_msgs::msg", b"TFMessage"
    parts[_CODEC].data, parts[_INTROSPECTION].data = ctypes.addressof(codec), ctypes.addressof(members)

    root, digest = _handle(donor), ctypes.create_string_buffer(b"\x01" + bytes.fromhex(_TF_HASH))
    root.lookup = _Lookup(lambda _, wanted: ctypes.addressof(parts[wanted]) if wanted in parts else None)
    for handle in (root, *parts.values()):
        handle.get_hash = _GetHash(lambda _: ctypes.addressof(digest))
    wrap = ctypes.PYFUNCTYPE(ctypes.py_object, _Pointer, _Text, _Pointer)(("PyCapsule_New", ctypes.pythonapi))
    # rclpy reads the support from the metaclass. `keep` holds the memory that C code points into.
    support = {
        "_TYPE_SUPPORT": wrap(ctypes.addressof(root), None, None),
        "keep": (root, parts, codec, members, member, element),
    }
    return type("Support", (type(donor),), support)("TFMessage", (), {})


def _version() -> int | None:
    from importlib import metadata

    try:
        return int(metadata.version("ros-rclpy").partition(".")[0])
    except metadata.PackageNotFoundError:
        return None


def _handle(message: Any, identifier: bytes | None = None) -> _Handle:
    """A copy of a message's type support, or of its part for `identifier`."""
    unwrap = ctypes.PYFUNCTYPE(_Pointer, ctypes.py_object, _Text)(("PyCapsule_GetPointer", ctypes.pythonapi))
    address = unwrap(message._TYPE_SUPPORT, None)
    return _copy(
        _Handle, _Handle.from_address(address).lookup(address, identifier) if identifier else address
    )


def _copy(layout: Any, address: int) -> Any:
    return layout.from_buffer_copy(layout.from_address(address))
