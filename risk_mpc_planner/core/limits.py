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
SCAN_POINTS = 10_000_000
MAGNITUDE = 1e12

# Of files.
FILE_BYTES = 32 * 2**20
NESTING = 32
DOCUMENT_VALUES = 1_000_000
ALIASES = 10_000
TABLE_LINES = 500_000
LINE_LENGTH = 10_000
MAP_CELLS = 25_000_000


def at_most(key: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(key, f"{count} {what} is over the limit of {limit}")
