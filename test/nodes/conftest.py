import importlib
import os

import pytest
from support import generated
from support.network import loopback_only, private_domain

from risk_mpc_planner import solvers


@pytest.fixture(scope="session")
def _compiled():
    """So that no wait has to allow for the first compilation."""
    solvers.prepare()


@pytest.fixture
def isolated(monkeypatch, tmp_path, _compiled):
    for name, value in (private_domain() | {"ROS_LOG_DIR": str(tmp_path / "ros")}).items():
        monkeypatch.setenv(name, value)
    with loopback_only():
        yield


@pytest.fixture
def rig(isolated, tmp_path):
    from support.live import Rig

    world = Rig(tmp_path)
    yield world
    world.close()


@pytest.fixture
def provide(monkeypatch):
    """Gives a message package's `msg` module, and lets the nodes that start afterwards import it too."""
    from risk_mpc_planner.nodes import type_support

    def module(package):
        if reason := generated.lacking():
            pytest.skip(reason)
        folder = generated.generate(package, generated.PACKAGES[package])
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        type_support.installed.cache_clear()
        return importlib.import_module(f"{package}.msg")

    return module
