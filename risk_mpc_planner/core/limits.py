"""The largest inputs that are taken. Each is well above real use, and bounds time and memory."""

from .errors import InputError

HORIZON = 200
STATES = 64
INPUTS = 16
NOISE_COMPONENTS = 16
NOISE_VALUES = 1000
ROWS = 256
OBSTACLES = 5000
HYPOTHESES = 1000
FACES = 256
SCENE_FACES = 200_000
GAINS = 8192
NOISE_SEQUENCES = 100_000
PATH_POINTS = 100_000
MAGNITUDE = 1e12


def at_most(key: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(key, f"{count} {what} is over the limit of {limit}")
