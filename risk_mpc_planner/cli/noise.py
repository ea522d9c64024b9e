"""Estimate the disturbance and the vehicle's response from a bag's commands and odometry."""

import argparse
from typing import Any

import numpy as np

from ..core.checks import Array
from ..evaluation import noise_fit
from ..evaluation.noise_samples import measure
from ..evaluation.replay.session import changed, recorded_setup
from ..evaluation.response_fit import ResponseFit, fit_response
from ..flight.settings import Settings
from ..formats.bags.journal import Setup
from ..formats.bags.reader import Bag
from ..formats.text.output import json_line
from ..formats.text.reading import naming
from .bag_options import add_bag_options, printable, setting_changes, warn

_UNITS = {"lag": " s", "stiffness": " 1/s^2", "damping": " 1/s", "feedforward": "", "drag": " 1/s"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bag_options(parser)
    parser.add_argument(
        "--commands", metavar="TOPIC", help="the setpoints, velocities or eta_0 that were flown"
    )


def run(args: argparse.Namespace) -> int:
    changes = setting_changes(args)
    with Bag(args.bag) as bag, naming(args.bag):
        setup = changed(recorded_setup(bag) or Setup(Settings()), changes)
        measured = measure(bag, setup, args.odom, args.commands)
        warn(bag.warnings)
        samples, noise = measured.samples, noise_fit.fit(measured.samples)
    figures = {
        "odometry_topic": measured.odom,
        "commands_topic": measured.commands,
        "samples": len(samples),
        "dt": measured.dt,
        "mean": samples.mean(axis=0),
        "std": samples.std(axis=0),
        "largest": np.abs(samples).max(axis=0),
        "autocorrelation": noise_fit.autocorrelation(samples),
        "noise_values": noise.values.ravel(),
        "noise_probabilities": noise.probabilities,
        "response": _response(fit_response(measured.moments)),
        "warnings": bag.warnings,
        "notes": noise_fit.doubts(samples),
    }
    print(json_line(figures) if args.json else _block(figures, noise.values))
    return 0


def _response(fit: ResponseFit) -> dict[str, Any] | None:
    """None if the commands are not setpoints or velocities, or hardly change."""
    if not fit.is_sure:
        return None
    figures = {"lag": fit.response.lag, **fit.response._asdict()}
    return figures | {"unexplained": float(np.quantile(fit.unexplained, 0.99))}


def _block(figures: dict[str, Any], values: Array) -> str:
    """Valid YAML as it stands. Every number has a decimal point, since ROS refuses lists of mixed types."""
    source = f"{figures['commands_topic']} and {figures['odometry_topic']}"
    lines = [printable(f"# From {figures['samples']} steps of {figures['dt']:.3g} s on {source}.")]
    lines += [f"# {key + ':':<9}{_listed(figures[key], 3)}" for key in ("mean", "std", "largest")]
    if (response := figures["response"]) is not None:
        lines.append("# The vehicle's response in x, y and z, as the planner estimates it in flight:")
        lines += [f"#   {key + ':':<13}{_listed(response[key], 2)}{unit}" for key, unit in _UNITS.items()]
        lines.append(f"#   It explains 99 % of the positions to within {response['unexplained']:.2f} m.")
    lines += [f"# Note: {text}." for text in figures["notes"]]
    rows = ",\n  ".join(_listed(row, 4) for row in values)
    lines += [
        f"noise_values: [\n  {rows}]",
        f"noise_probabilities: [{_listed(figures['noise_probabilities'], 9)}]",
    ]
    return "\n".join(lines)


def _listed(numbers: Array, digits: int) -> str:
    rounded = (float(f"{round(number, 12):.{digits}g}") + 0.0 for number in numbers)
    return ", ".join(np.format_float_positional(number, trim="0") for number in rounded)
