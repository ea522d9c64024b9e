"""Made-up rows of a campaign."""

from dataclasses import replace

from risk_mpc_planner.evaluation.campaign.outcome import Outcome

_PLAIN = Outcome(
    "scene", "cvar", 0.9, 1.0, "told", 0, True, 0, 0.1 + 0.2, 5.0, 10.0, 6.0, 50, 1, 1000, 2.0, 1, 50, 0.1, 0,
    2.0, 4.0, 5.0,
)  # fmt: skip


def outcome(**changes):
    return replace(_PLAIN, **changes)
