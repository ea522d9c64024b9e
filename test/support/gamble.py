"""A short flight past a box that is seldom in the way: low alphas fly through it, and high ones go round."""

import json

GAMBLE = {
    "model": "point_mass_2d",
    "start": [0, 0],
    "waypoints": [[4, 0]],
    "rate": 4,
    "work": 10_000,
    "obstacle_tolerance": 0.1,
    "obstacles": [
        {
            "name": "box",
            "size": [0.5, 0.5],
            "position": [2, 0.05],
            "hypotheses": [{"probability": 0.9, "translation": [0, 3]}, {"probability": 0.1}],
        }
    ],
}


def gamble_file(folder, **changes):
    path = folder / "gamble.yaml"
    path.write_text(json.dumps(GAMBLE | changes))
    return str(path)
