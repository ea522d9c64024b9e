"""Solve random problems that are built around a known plan, and count what goes wrong."""

import argparse
import collections
import sys
from pathlib import Path

from tqdm import tqdm

import risk_mpc_planner as rm

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.planted import KINDS, fault, planted


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--work", type=int, default=500_000, help="the budget for each problem")
    args = parser.parse_args()
    counts: collections.Counter[tuple[str, str]] = collections.Counter()
    faults = 0
    for seed in tqdm(range(args.seed, args.seed + args.problems), disable=None):
        problem, policy = planted(seed)
        plan, kind = rm.solve(problem, work=args.work), KINDS[seed % len(KINDS)]
        counts[kind, f"{plan.status} ({plan.message})" if plan.message else plan.status] += 1
        if text := fault(problem, policy, plan):
            faults += 1
            tqdm.write(f"seed {seed} ({kind}): {text}")
    for (kind, outcome), count in sorted(counts.items()):
        print(f"{kind:16} {count:6}  {outcome}")
    print(f"{faults} faults in {args.problems} problems")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
