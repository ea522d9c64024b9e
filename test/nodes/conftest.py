import pytest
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
