"""The figures of many passes, and the tables."""

from collections import Counter
from typing import Any

import numpy as np
from tables import table

GROUPS = {"box": ("box",), "standing": ("box", "pillars"), "walkers": ("crossing", "oncoming")}


def summarised(passes: list[dict[str, Any]], clearance: float) -> dict[str, dict[str, Any]]:
    """For each group of scenes that was flown."""
    groups = {name: [each for each in passes if each["kind"] in kinds] for name, kinds in GROUPS.items()}
    return {name: _summary(group, clearance) for name, group in groups.items() if group}


def _summary(passes: list[dict[str, Any]], clearance: float) -> dict[str, Any]:
    column = {key: np.array([each[key] for each in passes]) for key in passes[0]}
    ticks = sum((Counter(each["ticks"]) for each in passes), Counter())
    return {
        "passes": len(passes),
        "reached": int(column["reached"].sum()),
        "interrupted_by_a_failsafe": sum(bool(each["interrupted_by"]) for each in passes),
        "contacts": int((column["gap_m"] <= 0).sum()),
        "gaps_of_0.9_clearance": int((column["gap_m"] >= 0.9 * clearance).sum()),
        "least_gap_m": float(column["gap_m"].min()),
        "median_gap_m": float(np.median(column["gap_m"])),
        "least_setpoint_gap_m": float(column["setpoint_gap_m"].min()),
        "median_seconds": float(np.median(column["seconds"])),
        "most_seconds": float(column["seconds"].max()),
        "median_overshoot_m": float(np.median(column["overshoot_m"])),
        "most_overshoot_m": float(column["overshoot_m"].max()),
        "tracking_rms_m": float(np.sqrt(np.mean(column["tracking_rms_m"] ** 2))),
        "tracking_max_m": float(column["tracking_max_m"].max()),
        "top_speed": float(column["top_speed"].max()),
        "state_changes_a_pass": float(column["state_changes"].mean()),
        "percent_of_ticks": {state: round(100 * n / ticks.total(), 1) for state, n in ticks.most_common()},
        "least_real_time_factor": float(column["real_time_factor"].min()),
    }


def print_tables(results: dict[str, Any]) -> None:
    for name, figures in results.items():
        if name == "passes":
            groups = figures["summary"]
            keys = next(iter(groups.values()), {})
            table(name, ["", *groups], [[key, *(each[key] for each in groups.values())] for key in keys])
        else:
            table(name, ["", "value"], figures.items())
