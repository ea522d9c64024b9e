"""CrowdNav++'s own simulator, run from the user's checkout without torch or gym, and on pyrvo."""

import functools
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from optional import peer_package

from risk_mpc_planner import InputError

REPOSITORY = "https://github.com/Shuijing725/CrowdNav_Prediction_AttnGraph"
CONFIG = "trained_models/GST_predictor_rand/configs/config.py"
ORCA_LOG = "trained_models/ORCA_no_rand/test/test_00000.pt.log"  # of CONFIG's crowd, despite the folder
# Their evaluation resets twice an episode and wraps at 500, so its 500 episodes are these, twice over.
PUBLISHED = range(1425, 1925, 2)
TEST_SEED_OFFSET = 1000  # their `reset` adds this to the seed of a test


class Rvo2:
    """The part of rvo2's simulator that their ORCA calls, which only ever reads agent 0's velocity."""

    def __init__(self, *defaults: float) -> None:
        self._simulator = simulator = peer_package("pyrvo").RVOSimulator(*defaults)
        self.getNumAgents, self.doStep = simulator.get_num_agents, simulator.do_step
        self.setAgentPosition = simulator.set_agent_position
        self.setAgentVelocity = simulator.set_agent_velocity
        self.setAgentPrefVelocity = simulator.set_agent_pref_velocity

    def addAgent(self, *description: Any) -> None:
        # The other agents are overwritten before each step, so their own avoidance would be wasted.
        if agent := self._simulator.add_agent(*description):
            self._simulator.set_agent_max_neighbors(agent, 0)

    def getAgentVelocity(self, agent: int) -> tuple[float, float]:
        return self._simulator.get_agent_velocity(agent).to_tuple()


def check_checkout(checkout: Path) -> None:
    if not (checkout / CONFIG).is_file():
        raise InputError(str(checkout), f"has no {CONFIG}: give a clone of {REPOSITORY}")
    peer_package("pyrvo")


@functools.cache
def _simulator_class(checkout: Path) -> type:
    def unused(*_: object, **__: object) -> None:
        """gym only describes the observations to a learner."""

    options = SimpleNamespace(cuda=False, num_processes=1, sort_humans=False)
    stand_ins = {
        "gym": SimpleNamespace(Env=object, spaces=SimpleNamespace(Box=unused, Dict=unused)),
        "gym.envs.registration": SimpleNamespace(register=unused),
        "crowd_sim.envs.utils.recorder": SimpleNamespace(Recoder=None),
        "arguments": SimpleNamespace(get_args=lambda: options),
        "rvo2": SimpleNamespace(PyRVOSimulator=Rvo2),
    }
    sys.modules.update(stand_ins)
    sys.path.append(str(checkout))
    from crowd_sim.envs import CrowdSimVarNum

    return CrowdSimVarNum


def _with_shortcuts(original: type) -> type:
    """The same episodes, without two calculations that cannot change them."""

    class Simulator(original):
        def calc_human_future_traj(self, method: str) -> None:
            """Five more steps of the crowd, which only their intrusion ratio and reward use."""
            self.human_future_traj = np.empty((1, 0, 4))

        def detect_visible(self, viewer: Any, other: Any, robot1: bool = False) -> bool:
            sees_all = not robot1 and self.human_fov >= 2 * np.pi
            return sees_all or super().detect_visible(viewer, other, robot1)

    return Simulator


def new_episode(checkout: Path, seed: int, orca: bool = False, shortcuts: bool = True) -> Any:
    """Their `CrowdSimVarNum`, reset with this seed. With `orca`, their ORCA robot ignores the action."""
    original = _simulator_class(checkout)
    world = (_with_shortcuts(original) if shortcuts else original)()
    config = runpy.run_path(str(checkout / CONFIG))["Config"]()
    if orca:
        config.robot.policy = "orca"
    world.configure(config)
    world.nenv, world.phase, world.test_case = 1, "test", 0
    if orca:
        # Their robot keeps the radii and the neighbour distance of the first step of a whole evaluation.
        _reset(world, PUBLISHED[0])
        world.step(None)
    _reset(world, seed)
    return world


def _reset(world: Any, seed: int) -> None:
    world.thisSeed = seed - TEST_SEED_OFFSET
    world.reset()
