"""The modules of benchmarks/, which is no package."""

import importlib
import sys
from unittest import mock

from support.data import REPO


def script(name):
    """It finds its neighbours as it does when it is run."""
    with mock.patch.object(sys, "path", [str(REPO / "benchmarks"), *sys.path]):
        return importlib.import_module(name)
