"""Measure every speed target on fresh seeds, on one core, and print the tables of docs/benchmarks.md."""

import os

# Before NumPy loads, so that no library starts more threads.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import platform
import secrets
from pathlib import Path

import closed_loop
import cold
from growth import growth

import risk_mpc_planner as rm


def main() -> None:
    parts = {
        "cold": lambda: cold.proofs(seeds(300)),
        "rivals": lambda: cold.rivals(seeds(18), args.limit),
        "deadline": lambda: cold.deadline(seeds(900)),
        "reach": lambda: cold.out_of_reach(seeds(60)),
        "loop": lambda: closed_loop.against_do_mpc(seeds(30)),
        "flight": lambda: closed_loop.flight_mode(seeds(5)),
        "memory": lambda: closed_loop.memory(args.seed, len(seeds(10_000))),
        "start": closed_loop.start_up,
        "growth": lambda: growth(seeds(12), args.picture),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    parser.add_argument(
        "--seed", type=int, default=secrets.randbelow(10**6), help="the first; default: random"
    )
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of problems")
    parser.add_argument("--limit", type=float, default=20.0, help="seconds for each big-M solve")
    parser.add_argument("--picture", type=Path, default=Path("out/growth.png"))
    args = parser.parse_args()

    def seeds(count: int) -> range:
        return range(args.seed, args.seed + max(1, round(args.share * count)))

    rm.prepare()
    print(f"Seeds from {args.seed}, Python {platform.python_version()}, {platform.machine()}")
    for name in args.only:
        parts[name]()


if __name__ == "__main__":
    main()
