"""Where the autopilot is. pymavlink's own parser would also open logs and run programs, so it is not used."""

import re
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError

KEY = "mavlink_address"
_FORMS = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD"
_HIGHEST = {"udpin": 65535, "udpout": 65535, "tcp": 65535, "serial": 20_000_000}


class Address(NamedTuple):
    """`place` and `number` are a host and its port, or a device and its baud rate."""

    kind: str
    place: str
    number: int

    def __str__(self) -> str:
        return f"{self.kind}:{self.place}:{self.number}"


def parse_address(text: str) -> Address:
    if not text.strip():
        raise InputError(KEY, f"is not set, and has no default: give {_FORMS}")
    found = re.fullmatch(r"([a-z]+):([^\s\0]+):([0-9]{1,9})", text.strip())
    if not found or found[1] not in _HIGHEST:
        raise InputError(KEY, f"must be {_FORMS}, not {text!r:.80}")
    address = Address(found[1], found[2], int(found[3]))
    if not 1 <= address.number <= _HIGHEST[address.kind]:
        name = "baud rate" if address.kind == "serial" else "port"
        raise InputError(KEY, f"the {name} must be from 1 to {_HIGHEST[address.kind]}")
    if address.kind == "serial":
        # An absent device is waited for: a USB port comes and goes with the autopilot's power.
        device = Path(address.place)
        try:
            is_wrong = not device.is_absolute() or (device.exists() and not device.is_char_device())
        except OSError as error:
            raise InputError(KEY, f"{address.place:.80}: {error.strerror}") from None
        if is_wrong:
            raise InputError(KEY, f"{address.place:.80} is not the full path of a serial device")
    return address
