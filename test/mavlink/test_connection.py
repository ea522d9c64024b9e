"""Addresses, and the streams: TCP on loopback, and a serial port on a pseudo-terminal."""

import os
import select
import socket
import time

import pytest

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.mavlink.address import parse_address
from risk_mpc_planner.mavlink.connection import Connection


@pytest.fixture
def heartbeat():
    mav = pytest.importorskip("pymavlink.dialects.v20.common")
    return mav.MAVLink_heartbeat_message(2, 12, 0, 0, 3, 3).pack(mav.MAVLink(None, 4, 1))


def polled_until(connection, condition):
    heard, give_up = [], time.monotonic() + 60
    while not condition(heard):
        assert time.monotonic() < give_up
        connection.transport.wait(0.01)
        heard += connection.receive()
    return heard


def is_readable(handle):
    return bool(select.select([handle], [], [], 0)[0])


def test_the_forms_of_an_address():
    assert parse_address(" udpin:127.0.0.1:14540") == ("udpin", "127.0.0.1", 14540)
    assert parse_address("tcp:[::1]:5760") == ("tcp", "[::1]", 5760)
    assert parse_address("serial:/dev/serial/by-path/usb-0:1:57600").place.endswith("usb-0:1")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is not set"),
        ("127.0.0.1:14540", "must be udpin:"),
        ("udp:127.0.0.1:14540", "must be udpin:"),
        ("udpin::14540", "must be udpin:"),
        ("flight.tlog", "must be udpin:"),
        ("build/firmware.elf", "must be udpin:"),
        ("tcp:127.0.0.1:70000", "port must be"),
        ("serial:/dev/absent:0", "baud rate must be"),
        ("serial:ttyS0:57600", "not the full path"),
        (f"serial:{__file__}:57600", "of a serial device"),
    ],
    ids=lambda text: text[:24],
)
def test_other_addresses_are_refused(text, words):
    with pytest.raises(InputError, match=f"mavlink_address: .*{words}"):
        parse_address(text)


def test_a_port_that_is_taken_is_named(heartbeat):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot listen"):
            Connection(f"udpin:127.0.0.1:{taken.getsockname()[1]}")


def test_udpout_hears_only_its_own_address(heartbeat):
    with socket.socket(type=socket.SOCK_DGRAM) as own, socket.socket(type=socket.SOCK_DGRAM) as stranger:
        own.bind(("127.0.0.1", 0))
        connection = Connection(f"udpout:127.0.0.1:{own.getsockname()[1]}")
        connection.send("timesync", tc1=0, ts1=1)
        _, link = own.recvfrom(100)
        stranger.sendto(heartbeat, link)
        connection.transport.wait(60)
        assert connection.receive() == []
        own.sendto(heartbeat, link)
        polled_until(connection, len)
        connection.transport.close()


def test_tcp_waits_for_its_server_joins_split_frames_and_reconnects(heartbeat):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        connection = Connection(f"tcp:127.0.0.1:{server.getsockname()[1]}")
        polled_until(connection, lambda _: "refused" in connection.transport.error)
        server.listen()
        for _ in range(2):
            polled_until(connection, lambda _: is_readable(server))
            with server.accept()[0] as stream:
                stream.sendall(b"noise" + heartbeat[:7])
                connection.transport.wait(60)
                assert connection.receive() == []
                stream.sendall(heartbeat[7:])
                polled_until(connection, len)
        connection.transport.close()
    assert connection.target == (4, 1)


def test_a_serial_port_is_waited_for_and_carries_both_ways(heartbeat, tmp_path):
    pytest.importorskip("serial")
    connection = Connection(f"serial:{tmp_path}/port:921600")
    polled_until(connection, lambda _: "No such file" in connection.transport.error)
    ours, theirs = os.openpty()
    (tmp_path / "port").symlink_to(os.ttyname(theirs))
    polled_until(connection, lambda heard: heard or not os.write(ours, heartbeat))
    while is_readable(ours):  # the terminal's echo, from before the port was opened
        os.read(ours, 4096)
    connection.send("timesync", tc1=0, ts1=0x4B4F)
    polled_until(connection, lambda _: is_readable(ours))
    assert b"OK" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    polled_until(connection, lambda _: connection.transport.error)
    connection.on_loss()
