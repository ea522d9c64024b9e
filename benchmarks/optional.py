"""The peers' packages, which are no part of the project's own environment."""

import importlib
from types import ModuleType

from risk_mpc_planner import InputError

PACKAGES = {
    "pyrvo": "pyrvo",
    "torch": "torch",
    "pytorch_mppi": "pytorch-mppi",
    "sklearn.cluster": "scikit-learn",
}


def peer_package(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        remedy = f"run `pip install {PACKAGES[module]}`, or put a folder that has it on PYTHONPATH"
        raise InputError(module, f"cannot be imported ({error}): {remedy}") from error
