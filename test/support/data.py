"""Where the tests find their files."""

from pathlib import Path

import pytest

REPO = Path(__file__).resolve().parents[2]
CASES = REPO / "test" / "cases"


def shared(name):
    """A public data file, which is other people's work and so lives beside the checkout."""
    path = REPO.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data file {name} is not beside the checkout", allow_module_level=True)
    return path
