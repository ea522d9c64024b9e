"""Replay a bag and one ten times as long: time should grow tenfold, and memory not at all."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from risk_mpc_planner.flight.signals import Odometry
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import bag_message, encode
from risk_mpc_planner.formats.bags.writer import BagWriter
from risk_mpc_planner.perception.detections import Detection, Percept
from risk_mpc_planner.space.bodies import Body

RATE = 20  # Hz of odometry; the obstacles come at half of it
BOX = Body("box", (1, 1, 1))


def ring(radius: float, angle: float) -> np.ndarray:
    return np.array([radius * np.cos(angle), radius * np.sin(angle), 1.0])


def write_circles(path: Path, seconds: int) -> None:
    """A vehicle on a circle at 1 m/s, inside five boxes that go round the other way."""
    with BagWriter(path) as bag:
        for step in range(seconds * RATE + 1):
            time = 1 + step / RATE
            state = Odometry(time, ring(5, time / 5), ring(1, time / 5 + np.pi / 2) * (1, 1, 0))
            sent = {"/odom": messages.odometry_message(state, "odom", make=bag_message)}
            if step % 2 == 0:
                seen = [Detection.seen(f"box {k}", BOX, ring(7, k - time / 9)) for k in range(5)]
                sent["/obstacles"] = messages.percept_message(Percept(time, "odom", seen), bag_message)
            for topic, message in sent.items():
                bag.write(topic, message.__msgtype__, encode(message), round(time * 1e9))


def measure(path: Path) -> tuple[float, float]:
    """The processor seconds and peak megabytes of the whole command."""
    command = [sys.executable, "-m", "risk_mpc_planner", "replay", str(path)]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"the replay of {path} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=30, help="the length of the shorter bag")
    short = parser.parse_args().seconds
    print("| Bag | Processor time, with start-up | Times real time | Peak memory |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for seconds in (short, 10 * short):
            write_circles(Path(folder, f"bag{seconds}"), seconds)
            spent, memory = measure(Path(folder, f"bag{seconds}"))
            print(f"| {seconds} s | {spent:.1f} s | {seconds / spent:.1f} | {memory:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
