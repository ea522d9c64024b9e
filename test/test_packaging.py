"""What setup.py and package.xml declare is what the tree holds."""

import os
import re
import runpy
import subprocess
from fnmatch import fnmatch
from unittest import mock
from xml.etree import ElementTree

import pytest
from support.data import REPO

from risk_mpc_planner import __version__
from risk_mpc_planner.nodes import NAMES

MANIFEST = ElementTree.parse(REPO / "package.xml").getroot()
PACKAGE = REPO / "risk_mpc_planner"


@pytest.fixture
def declared(monkeypatch):
    monkeypatch.chdir(REPO)
    with mock.patch("setuptools.setup") as setup:
        runpy.run_path(str(REPO / "setup.py"))
    return setup.call_args.kwargs


def test_one_version(declared):
    assert declared["version"] == MANIFEST.findtext("version") == __version__


def test_every_file_of_the_package_is_shipped(declared):
    for path in PACKAGE.rglob("*.*"):
        if "__pycache__" in path.parts or path.name.startswith("."):
            continue
        home = next(folder for folder in path.parents if (folder / "__init__.py").exists())
        assert ".".join(home.relative_to(REPO).parts) in declared["packages"], path
        inside = path.relative_to(home)
        patterns = [
            each
            for each in ("*.py", *declared["package_data"][""])
            if each.count("/") == len(inside.parts) - 1
        ]
        assert any(fnmatch(str(inside), pattern) for pattern in patterns), path


def test_every_message_package_that_the_nodes_import_is_declared():
    source = "\n".join(path.read_text("utf-8") for path in PACKAGE.glob("nodes/*.py"))
    imported = set(re.findall(r"^from (\w+)\.(?:msg|srv) import", source, re.MULTILINE))
    assert imported
    assert imported <= {entry.text for entry in MANIFEST.iter("exec_depend")}


def test_every_requirement_is_pinned(declared):
    pinned = set(re.findall(r"^([\w-]+)==", (REPO / "constraints.txt").read_text(), re.MULTILINE))
    extras = [each for listed in declared["extras_require"].values() for each in listed]
    loose = {
        re.match(r"[\w-]+", each)[0]
        for each in declared["install_requires"] + extras
        if "==" not in each.split(";")[0]
    }
    assert loose <= pinned


@pytest.mark.parametrize("name", NAMES)
def test_an_installed_node_starts_the_command_beside_it(declared, tmp_path, name):
    assert f"scripts/{name}" in dict(declared["data_files"])["lib/risk_mpc_planner"]
    node, command = tmp_path / "a prefix/lib/risk_mpc_planner" / name, tmp_path / "a prefix/bin/risk-mpc"
    for link, target in ((node, REPO / "scripts" / name), (command, "/bin/echo")):
        os.makedirs(link.parent)
        link.symlink_to(target)
    assert subprocess.check_output([node, "--ros-args"], text=True) == f"node {name} --ros-args\n"
