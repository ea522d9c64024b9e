"""Store what a release offers and writes, in a folder named for its version: see docs/compatibility.md.

The release is whichever `risk_mpc_planner` Python imports. It must be a checkout, and rclpy is needed.
"""

import contextlib
import dataclasses
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from released import graph, readings, surface
from released.common import HERE, RELEASES, risk_mpc
from support.live import Rig
from support.network import loopback_only, private_domain

import risk_mpc_planner as rm

CHECKOUT = Path(rm.__file__).parents[1]
PAGES_WITH_EXAMPLES = ("README.md", "docs/python.md", "docs/architecture.md", "docs/tuning.md")
SIMULATED_BAGS = {
    "yard": "inputs/yard.yaml --set time_limit=1.3 --set tracks=null",
    "planar": "planar --set time_limit=2",
}
CAMPAIGNS = {
    "sweep.csv": "inputs/gamble.yaml --alpha 0.1 0.99 --true-odds reversed --seeds 3",
    "two.json": "inputs/gamble.yaml inputs/yard.yaml --measure cvar evar --alpha 0.99 --seeds 2",
}
KILLED = "inputs/gamble.yaml --alpha 0.99 --seeds"
PATIENCE = 600  # s
DISCOVERY = 5  # s; there is no signal that DDS has found every endpoint


def save(path, data):
    path = Path(path)
    path.parent.mkdir(exist_ok=True)
    text = yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=160)
    path.write_text(text, "utf-8")


@contextlib.contextmanager
def rig_in(scratch):
    os.environ.update(private_domain(), ROS_LOG_DIR=str(scratch))
    with loopback_only(), contextlib.closing(Rig(scratch)) as rig:
        yield rig


def store_examples():
    Path("examples").mkdir()
    for page in (CHECKOUT / name for name in PAGES_WITH_EXAMPLES):
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
        Path("examples", f"{page.stem.lower()}.py").write_text("\n".join(blocks), "utf-8")


def store_cases():
    walk = [2.5, -1.2] + 0.25 * np.arange(13)[:, None] * [0.0, 0.9]
    person = [
        rm.Hypothesis(0.7, rm.Shape.disc(0.3), walk),
        rm.Hypothesis(0.2, rm.Shape.disc(0.3), [2.5, -0.4]),
    ]
    wedge = rm.Hypothesis(1.0, rm.Shape.vertices([[0, 0], [1, 0], [0.5, 1]]), [1.0, 0.7])
    moving = rm.Problem(
        rm.point_mass_2d(dt=0.25),
        horizon=12,
        start=[0, 0, 1, 0],
        goal=rm.Polytope.box([4.5, -0.5, None, None], [5.5, 0.5, None, None]),
        noise=rm.Noise([[0, 0], [0, 0.2], [0, -0.2]], [0.6, 0.2, 0.2]),
        state_limits=rm.Polytope.box([None, None, -2.5, -2.5], [None, None, 2.5, 2.5]),
        input_limits=rm.Polytope.box([-4, -4], [4, 4]),
        input_weights=[0.2, 0.3],
        obstacles=[rm.Obstacle(person, "person", tolerance=0.02), rm.Obstacle([wedge], "wedge", hard=True)],
        risk=rm.Risk(rm.EVaR(0.8), obstacle_tolerance=0.04, state_tolerance=0.01, input_alpha=0.5),
        robot_radius=0.25,
        swept=True,
    )
    # The keys that only a saved tick uses.
    priced = dataclasses.replace(
        moving,
        goal=rm.Polytope.box([4.5, -2, None, None], [5.5, 2, None, None]),
        risk=rm.Risk(rm.TVD(0.3), split_confidence=False),
        feedback=False,
        effort="delta_max",
        earliest_arrival=11,
        penalties=[
            rm.Penalty(rm.Polytope.box([None, None, -1.5, None], [None, None, 1.5, None]), [0.4] * 12)
        ],
        risk_penalty=0.5,
    )
    for name, problem in (("moving", moving), ("priced", priced)):
        rm.write_case(problem, f"cases/{name}.json")


def record_on_nodes(scratch):
    """A bag from the planner node, with a change of alpha in flight."""
    with rig_in(scratch) as rig:
        rig.scene = lambda: [rig.cube((2, 0.8, 1))]
        rig.latch_plan()
        rig.start("waypoint_manager")
        settings = {"measure": "tvd", "alpha": 0.6, "max_speed": 1.5, "robot_radius": 0.3}
        rig.start("planner", record="bags/node", noise_values=[0.0, 0.1, 0.0, 0.0, -0.1, 0.0], **settings)
        rig.until(lambda: rig.says("planner", "flying"))
        rig.run(0.3)
        assert rig.set("planner", alpha=0.4).successful
        rig.run(0.3)
        status, output = rig.end("planner", signal.SIGINT)
        assert status == 0, output


def kill_a_campaign(results):
    """Leave a results file and its journal, each with some flights, and give the number of both together."""
    words = ["evaluate", "--workers", "1", "--output", results, *KILLED.split()]
    risk_mpc(*words, 2)
    journal, give_up = Path(f"{results}.journal"), time.monotonic() + PATIENCE
    with subprocess.Popen([sys.executable, "-m", "risk_mpc_planner", *words, "1000"]) as process:
        try:
            while not journal.exists() or journal.read_bytes().count(b"\n") < 2:
                assert time.monotonic() < give_up
                time.sleep(0.005)
        finally:
            process.kill()
    return 2 + journal.read_bytes().count(b"\n")


def store_campaigns(scratch):
    """Each results file with its command, and with what that command prints once the file is complete."""
    sweeps = CAMPAIGNS | {"killed.csv": f"{KILLED} {kill_a_campaign('results/killed.csv')}"}
    # To resume the killed campaign would fold its journal into the file, so that is undone afterwards.
    killed = shutil.copytree("results", scratch / "killed")
    printed = {}
    for name, sweep in sweeps.items():
        command = f"evaluate {sweep} --workers 1 --output results/{name}"
        plain, records = risk_mpc(*command.split()), risk_mpc(*command.split(), "--json").records
        printed[name] = {"command": command, "status": plain.status, "json": records}
        Path("expected", f"{name}.txt").write_text(plain.stdout, "utf-8")
    shutil.copytree(killed, "results", dirs_exist_ok=True)
    save("expected/results.yaml", printed)


def store_readings(scratch):
    bags, cases = sorted(Path("bags").iterdir()), sorted(Path("cases").iterdir())
    save("expected/bags.yaml", {bag.name: readings.of_bag(bag, scratch) for bag in bags})
    save("expected/noise.yaml", readings.of_noise("bags/yard"))
    save("expected/cases.yaml", {case.name: readings.of_case(case) for case in cases})
    save("expected/scenario.yaml", readings.of_scenario("inputs/yard.yaml", scratch))
    save("expected/parameters.yaml", readings.of_parameters("inputs/parameters.yaml", "bags/node", scratch))


def store_surface(scratch):
    commands = surface.command_line()
    save("surface/python.yaml", surface.python_api())
    save("surface/commands.yaml", commands)
    save("surface/json_keys.yaml", surface.json_keys(Path.cwd(), scratch))
    save("surface/launch.yaml", surface.launch_arguments(CHECKOUT))
    save("surface/documented_topics.yaml", surface.documented_topics(CHECKOUT))
    names = commands["risk-mpc node"]["argument 1"]["choices"]
    with rig_in(scratch) as rig:
        graph.start(rig, names)
        rig.run(DISCOVERY)
        save("surface/endpoints.yaml", {name: graph.endpoints(rig, name) for name in names})
        save("surface/parameters.yaml", {name: graph.parameters(rig, name) for name in names})


def store(folder, scratch):
    if any(path.name != "inputs" for path in folder.glob("*")):
        sys.exit(f"{folder} is stored already, and a stored release never changes")
    if not (folder / "inputs").exists():
        shutil.copytree(RELEASES[-1] / "inputs", folder / "inputs")
    # With relative names, no path of this machine ends up in a stored file.
    os.chdir(folder)
    rm.prepare()
    store_examples()
    store_cases()
    for name, words in SIMULATED_BAGS.items():
        risk_mpc("simulate", *words.split(), "--record", f"bags/{name}")
    record_on_nodes(scratch)
    store_readings(scratch)
    store_campaigns(scratch)
    store_surface(scratch)
    print(f"Stored {CHECKOUT} in {folder}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        store(HERE.resolve() / rm.__version__, Path(temporary))
