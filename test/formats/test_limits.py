"""Past each stated limit comes a clear refusal, in a process whose memory and processor time are capped."""

import json
import os
import subprocess
import sys

import pytest
from support.data import REPO

from risk_mpc_planner.core import limits

MEMORY, SECONDS = 2**30, 60
READER = f"""
import json, resource, sys
from risk_mpc_planner import InputError
from risk_mpc_planner.formats.places import tracks, waypoints, worlds
from risk_mpc_planner.formats.scenarios import case

readers = dict(case=case.read_case, tracks=tracks.read_tracks, world=worlds.read_world)
readers["route"] = waypoints.read_waypoints
resource.setrlimit(resource.RLIMIT_DATA, ({MEMORY}, {MEMORY}))
resource.setrlimit(resource.RLIMIT_CPU, ({SECONDS}, {SECONDS}))
for path in sys.argv[1:]:
    try:
        readers[path.rpartition(".")[2]](path)
        print("was read")
    except InputError as error:
        print(error)
"""
BOX = {"size": [1, 1]}


def case(**keys):
    base = {"model": "point_mass_2d", "horizon": 5, "start": [0, 0], "goal": {"lower": [1, 1, None, None]}}
    return json.dumps(base | keys)


def laughs(seed):
    return f"a0: &a0 {seed}\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


def map_of(image):
    return f"{{image: {image}, resolution: 1, origin: [0, 0, 0], occupied_thresh: 0.6, free_thresh: 0.2}}"


def crowd_on_one_long_path():
    hypotheses = [{"probability": 0.001, "translation": [0, 1]}] * limits.HYPOTHESES
    obstacle = {"vertices": [[n, n * n] for n in range(limits.FACES)], "path": [[0, 0]] * limits.PATH_POINTS}
    return case(obstacles=[obstacle | {"hypotheses": hypotheses}])


FILES = {
    "horizon.case": (lambda: case(horizon=10**9), limits.HORIZON),
    "obstacles.case": (lambda: case(obstacles=[BOX] * (limits.OBSTACLES + 1)), limits.OBSTACLES),
    "hypotheses.case": (
        lambda: case(obstacles=[BOX | {"hypotheses": [{}] * (limits.HYPOTHESES + 1)}]),
        limits.HYPOTHESES,
    ),
    "faces.case": (
        lambda: case(obstacles=[{"vertices": [[n, n * n] for n in range(limits.FACES + 1)]}]),
        limits.FACES,
    ),
    "scene.case": (crowd_on_one_long_path, limits.SCENE_FACES),
    "path.case": (
        lambda: case(obstacles=[BOX | {"path": [[0, 0]] * (limits.PATH_POINTS + 1)}]),
        limits.PATH_POINTS,
    ),
    "noise.case": (lambda: case(noise={"values": [[0, 0]] * (limits.NOISE_VALUES + 1)}), limits.NOISE_VALUES),
    "rows.case": (lambda: case(input_limits={"F": [[1, 0]] * (limits.ROWS + 1), "g": [1]}), limits.ROWS),
    "size.case": (lambda: " " * (limits.FILE_BYTES + 1), f"{limits.FILE_BYTES // 2**20} MiB"),
    "json-nesting.case": (lambda: "[" * 10**6, limits.NESTING),
    "yaml-nesting.case": (lambda: "a: " + "[" * 10**6, limits.NESTING),
    "values.case": (lambda: "[" + "[]," * 10**7 + "[]]", limits.DOCUMENT_VALUES),
    "laughs.case": (lambda: laughs("ha"), limits.DOCUMENT_VALUES),
    "long-laughs.case": (lambda: laughs("ha" * 10**6), limits.DOCUMENT_VALUES),
    "aliases.case": (lambda: "a: &a 1\nb:\n" + "- *a\n" * (limits.ALIASES + 1), limits.ALIASES),
    "table.route": (lambda: "1,2,3\n" * (limits.PATH_POINTS + 1), limits.PATH_POINTS),
    "list.route": (lambda: json.dumps([[1, 2]] * (limits.PATH_POINTS + 1)), limits.PATH_POINTS),
    "mission.route": (lambda: "QGC WPL 110\n" + "1\n" * (limits.PATH_POINTS + 1), limits.PATH_POINTS),
    "line.route": (lambda: "1," * 10**7, limits.LINE_LENGTH),
    "quote.route": (lambda: 'x,y,z\n1,2,"' + "\n" * 10**5, limits.LINE_LENGTH),
    "lines.tracks": (lambda: "0 1 2 3\n" * 4 * 10**6, limits.TABLE_LINES),
    "cells.world": (lambda: map_of("wide.pgm"), limits.MAP_CELLS),
    "many-cells.world": (lambda: map_of("vast.pgm"), limits.MAP_CELLS),
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    pytest.importorskip("resource")
    folder = tmp_path_factory.mktemp("limits")
    (folder / "wide.pgm").write_bytes(b"P5\n6000 6000\n255\n")
    (folder / "vast.pgm").write_bytes(b"P5\n100000 100000\n255\n")
    for name, (make, _) in FILES.items():
        (folder / name).write_text(make())
    command = [sys.executable, "-c", READER, *(str(folder / name) for name in FILES)]
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=REPO, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    )
    for name in FILES:
        (folder / name).unlink()
    assert done.returncode == 0, done.stdout + done.stderr
    return dict(zip(FILES, done.stdout.splitlines(), strict=True))


@pytest.mark.parametrize("name", FILES)
def test_the_refusal_names_the_file_and_the_limit(answers, name):
    limit = FILES[name][1]
    assert f"{name}: " in answers[name]
    assert f"limit of {limit}" in answers[name] or f"to {limit}," in answers[name]
    assert len(answers[name]) < 400
