"""Bytes to and from an address. Only `wait` blocks, and what cannot be sent at once is dropped."""

import os
import select
import socket
import struct
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any

from ..core.errors import InputError
from .address import KEY, Address

Peer = tuple[str, int] | None  # who sent a datagram; None on a stream

_READS = 200  # at most, in one call, so that a flood cannot starve the setpoints
_CHUNK = 4096  # bytes
_REOPEN_SECONDS = 1.0


class Transport(ABC):
    """`error` says why the address cannot be reached, where that is known."""

    error = ""
    _handle: Any = None

    def wait(self, seconds: float) -> None:
        """Until there is something to read."""
        select.select([self._handle] if self._handle is not None else [], [], [], seconds)

    @abstractmethod
    def read(self) -> list[tuple[bytes, Peer]]: ...

    @abstractmethod
    def write(self, data: bytes, peer: Peer) -> None: ...

    @abstractmethod
    def discard_unsent(self) -> None:
        """So that old setpoints do not arrive when the link comes back."""

    def close(self) -> None:
        if self._handle is not None:
            with suppress(OSError):
                self._handle.close()
            self._handle = None


class UdpTransport(Transport):
    """`udpout` hears only its address. `udpin` hears anyone, and writes only to the peer that it is told."""

    def __init__(self, address: Address) -> None:
        family, where = _resolved(address, socket.SOCK_DGRAM)
        self._listens = address.kind == "udpin"
        self._handle = socket.socket(family, socket.SOCK_DGRAM)
        self._handle.setblocking(False)
        self._where = where
        if self._listens:
            try:
                self._handle.bind(where)
            except OSError as error:
                self.close()
                raise InputError(KEY, f"cannot listen on {address}: {error.strerror}") from None

    def read(self) -> list[tuple[bytes, Peer]]:
        datagrams: list[tuple[bytes, Peer]] = []
        with suppress(OSError):
            for _ in range(_READS):
                data, sender = self._handle.recvfrom(65535)
                if self._listens or sender[:2] == self._where[:2]:
                    datagrams.append((data, sender[:2]))
        return datagrams

    def write(self, data: bytes, peer: Peer) -> None:
        if (where := peer if self._listens else self._where) is not None:
            try:
                self._handle.sendto(data, where)
                self.error = ""
            except OSError as error:
                self.error = str(error.strerror)

    def discard_unsent(self) -> None:
        """UDP keeps nothing back."""


class StreamTransport(Transport):
    """A stream that is opened again whenever it breaks."""

    _open_at = 0.0

    @abstractmethod
    def _open(self) -> Any: ...

    def read(self) -> list[tuple[bytes, Peer]]:
        chunks: list[tuple[bytes, Peer]] = []
        try:
            if self._handle is None:
                if time.monotonic() < self._open_at:
                    return []
                self._open_at = time.monotonic() + _REOPEN_SECONDS
                self._handle = self._open()
            for _ in range(_READS):
                if not select.select([self._handle], [], [], 0)[0]:
                    break
                if not (data := os.read(self._handle.fileno(), _CHUNK)):
                    raise ConnectionError("the other end has closed")
                chunks.append((data, None))
                self.error = ""
        except BlockingIOError:
            pass
        except (OSError, ValueError) as error:
            self.error = str(getattr(error, "strerror", None) or error)
            self.close()
        return chunks

    def write(self, data: bytes, peer: Peer) -> None:
        if self._handle is not None:
            # The next read finds a broken stream, and the receiver's checksum finds a frame that was cut.
            with suppress(OSError):
                os.write(self._handle.fileno(), data)

    def discard_unsent(self) -> None:
        self.close()


class TcpTransport(StreamTransport):
    def __init__(self, address: Address) -> None:
        self._family, self._where = _resolved(address, socket.SOCK_STREAM)

    def _open(self) -> socket.socket:
        stream = socket.socket(self._family, socket.SOCK_STREAM)
        stream.setblocking(False)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # With a linger of zero, closing drops the send queue.
        stream.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        stream.connect_ex(self._where)
        return stream


class SerialTransport(StreamTransport):
    def __init__(self, address: Address) -> None:
        try:
            import serial
        except ImportError:
            raise InputError(KEY, "a serial port needs pyserial: install the `mavlink` extra") from None
        self._port, self._address = serial.Serial, address

    def _open(self) -> Any:
        return self._port(self._address.place, self._address.number, timeout=0, exclusive=True)

    def discard_unsent(self) -> None:
        if self._handle is not None:
            with suppress(Exception):  # termios.error, from a device that is gone, is no OSError
                self._handle.reset_output_buffer()


def open_transport(address: Address) -> Transport:
    if address.kind == "serial":
        return SerialTransport(address)
    return TcpTransport(address) if address.kind == "tcp" else UdpTransport(address)


def _resolved(address: Address, kind: int) -> tuple[int, Any]:
    """The socket family and address. IPv4 comes first, since that is what autopilots listen on."""
    try:
        found = socket.getaddrinfo(address.place.strip("[]"), address.number, type=kind)
    except (OSError, UnicodeError):
        raise InputError(KEY, f"the host {address.place:.80} is not known") from None
    family, *_, where = min(found, key=lambda each: each[0] != socket.AF_INET)
    return family, where
