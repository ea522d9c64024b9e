"""Play a bag into the planner on simulated time, to see what it would command."""

from launch.actions import ExecuteProcess, Shutdown

from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.nodes.launching import Request, described, topic_argument

NODES = ("waypoint_manager", "planner")
# Who flew the recorded vehicle is left out, so that a flight by hand is planned for too.
INPUTS = {each.name for node in NODES for each in topics.INPUTS[node] if each not in topics.STATUS_TOPICS}
OWN = sorted(name for name in INPUTS if not name.startswith("/"))


def actions(request: Request) -> list:
    # The bag's inputs keep their names, and nothing else is played: a recorded command must not reach
    # a vehicle. The nodes' own commands stay in their namespace.
    sources = {name: request.given[topic_argument(name)] for name in OWN}
    for topic, (companion, name_beside) in topics.COMPANIONS.items():
        if sources[companion.name] == f"/{companion.name}":
            sources[companion.name] = name_beside(sources[topic.name])
    played = [*sources.values(), *sorted(INPUTS - set(OWN))]
    play = ["ros2", "bag", "play", request.given["bag"], "--clock", "100", "--delay", request.given["delay"]]
    play += ["--rate", request.given["play_rate"], *(["--loop"] if request.flag("loop") else [])]
    return [
        *(request.node(name, sources, essential=True, use_sim_time=True) for name in NODES),
        *request.rviz(sources, use_sim_time=True),
        ExecuteProcess(
            cmd=[*play, "--topics", *played], output="screen", on_exit=Shutdown(reason="the bag has ended")
        ),
    ]


def generate_launch_description():
    return described(
        actions,
        bag=(None, "The rosbag2 to play."),
        play_rate=("1.0", "How many times real time."),
        delay=("4.0", "Seconds for the nodes to start before the bag does."),
        loop=("false", "Play it again and again."),
        namespace=("replay", "Of the nodes and their outputs."),
        rviz=("true", "Start RViz; false runs without a screen."),
        **{topic_argument(name): (f"/{name}", f"The bag's name for `{name}`.") for name in OWN},
    )
