import importlib

import pytest
from support.data import REPO


@pytest.fixture
def script(monkeypatch):
    """Imports a module of benchmarks/, which finds its neighbours as it does when it is run."""
    monkeypatch.syspath_prepend(REPO / "benchmarks")
    return importlib.import_module
