import shutil

import pytest
from released.common import RELEASES
from support.network import loopback_only, private_domain

import risk_mpc_planner as rm


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    """A copy of each stored release in turn, as the working directory. No test can harm the original."""
    copy = shutil.copytree(request.param, tmp_path / request.param.name)
    monkeypatch.chdir(copy)
    return copy


@pytest.fixture
def rig(tmp_path, monkeypatch):
    pytest.importorskip("rclpy", reason="the nodes need rclpy")
    from support.live import Rig

    rm.prepare()  # so that no wait has to allow for the first compilation
    for name, value in (private_domain() | {"ROS_LOG_DIR": str(tmp_path / "ros")}).items():
        monkeypatch.setenv(name, value)
    with loopback_only():
        world = Rig(tmp_path)
        yield world
        world.close()
