"""Keep a test's DDS traffic on this machine."""

import contextlib
import ctypes
import fcntl
import os
import socket
import struct
import sys

CLONE_NEWNET, SIOCSIFFLAGS, UP_AND_RUNNING = 0x40000000, 0x8914, 0x41


@contextlib.contextmanager
def loopback_only():
    """Give this thread, and all that it starts, a network of nothing but loopback, if that is allowed."""
    if sys.platform != "linux":
        yield
        return
    libc = ctypes.CDLL(None)
    with open("/proc/thread-self/ns/net") as home:
        # Going home is tried first: whoever may not do that must not leave.
        away = libc.setns(home.fileno(), CLONE_NEWNET) == 0 and libc.unshare(CLONE_NEWNET) == 0
        try:
            if away:
                with socket.socket() as control:
                    fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", UP_AND_RUNNING))
            yield
        finally:
            if away:
                libc.setns(home.fileno(), CLONE_NEWNET)


def private_domain():
    """Two runs at once seldom share it, and their namespaces keep them apart if they do."""
    return {"ROS_DOMAIN_ID": str(1 + os.getpid() % 100), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
