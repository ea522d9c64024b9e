"""The manual is true: its links lead somewhere, its examples run, and its commands and limits exist."""

import argparse
import importlib
import os
import re
import subprocess
import sys

import pytest
from support.data import REPO

from risk_mpc_planner.cli.main import COMMANDS, command_parser
from risk_mpc_planner.formats.places.waypoints import read_waypoints
from risk_mpc_planner.formats.scenarios import case, obstacles, parts
from risk_mpc_planner.formats.text.documents import parse_document

PAGES = sorted([*REPO.glob("*.md"), *REPO.glob("docs/*.md"), *REPO.glob("benchmarks/*.md")])
FILES = REPO / "docs" / "files.md"
# An example that needs a running ROS graph, or a user's own files, is marked in this way and only compiled.
NOT_RUN = "<!-- not run -->\n"
FENCE = re.compile(rf"^({NOT_RUN})?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text("utf-8")


def prose(page):
    return FENCE.sub("", text_of(page))


def blocks(page, language):
    return [code for _, kind, code in FENCE.findall(text_of(page)) if kind == language]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def command_lines(page):
    """Each line of shell, and each piece of inline code."""
    shell = "\n".join(code for kind in ("", "sh", "bash", "console") for code in blocks(page, kind))
    return shell.replace("\\\n", " ").splitlines() + re.findall(r"`([^`]+)`", prose(page))


def flags(parser):
    found = {flag for action in parser._actions for flag in action.option_strings}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            found.update(*map(flags, action.choices.values()))
    return found


@each_page
def test_links_and_images_resolve(page):
    plain = re.sub(r"`[^`]*`", "", prose(page))
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', plain):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or target.suffix != ".md" or anchor in anchors(target), link


def test_the_readme_leads_to_every_page():
    readme = text_of(REPO / "README.md")
    assert [page.name for page in REPO.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


@each_page
def test_commands_and_flags_exist(page):
    for line in command_lines(page):
        for name, rest in re.findall(r"risk-mpc ([a-z_]+)([^|;&#]*)", line):
            assert name in COMMANDS, line
            named = re.findall(r"(?<![\w-])--[a-z][a-z-]*", rest.partition("--ros-args")[0])
            assert set(named) <= flags(command_parser(name)), line


@each_page
def test_make_targets_launch_files_and_scripts_exist(page):
    targets = re.search(r"^\.PHONY:(.*)", text_of(REPO / "Makefile"), re.MULTILINE)[1].split()
    for line in command_lines(page):
        assert set(re.findall(r"^make ([a-z]+)", line)) <= set(targets), line
        files = [f"launch/{name}" for name in re.findall(r"ros2 launch risk_mpc_planner (\S+\.py)", line)]
        files += [f"scripts/{name}" for name in re.findall(r"ros2 run risk_mpc_planner ([a-z_]+)", line)]
        files += re.findall(
            r"(?<![\w/])(?:benchmarks|config|launch|test)/[\w/.-]+\.(?:py|yaml|json|rviz)", line
        )
        assert [name for name in files if not (REPO / name).exists()] == [], line


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run(page, tmp_path):
    """A page's examples run in order, as one script, in a folder that has the sample cases."""
    examples = [(mark, code) for mark, kind, code in FENCE.findall(text_of(page)) if kind == "python"]
    for _, code in examples:
        compile(code, page.name, "exec")
    script = "\n".join(code for mark, code in examples if not mark)
    for package in re.findall(r"^(?:from|import) (rclpy|\w+_msgs)", script, re.MULTILINE):
        pytest.importorskip(package)
    (tmp_path / "test").symlink_to(REPO / "test")
    (tmp_path / "example.py").write_text(script, "utf-8")
    path = os.pathsep.join([str(REPO), *filter(None, [os.environ.get("PYTHONPATH")])])
    environment = os.environ | {"PYTHONPATH": path, "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    done = subprocess.run(
        [sys.executable, "example.py"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr


def test_the_sample_files_are_read_as_described(tmp_path):
    problem = case.parse_case(parse_document(blocks(FILES, "yaml")[0]))
    assert problem.obstacles[0].probabilities.tolist() == [0.7, 0.3]
    for sample in (blocks(FILES, "csv")[0], blocks(FILES, "yaml")[1]):
        (tmp_path / "route").write_text(sample, "utf-8")
        assert read_waypoints(tmp_path / "route").points.tolist() == [[0, 0, 1.5], [4, 2.5, 1.5]]


def test_every_key_of_a_case_is_described():
    keys = (
        *case.CASE_KEYS,
        *case.COST_KEYS,
        *case.CASE_OBSTACLE_KEYS,
        *obstacles.HYPOTHESIS_KEYS,
        *parts.RISK_KEYS,
    )
    assert [key for key in keys if not re.search(rf"[`.]{key}`", prose(FILES))] == []


def test_the_stated_limits_are_those_of_the_code():
    stated = {}
    for value, module, name in re.findall(
        r"\| ([\d,e]+(?: MiB)?) \| `([\w.]+)\.([A-Z_]+)` \|", text_of(FILES)
    ):
        stated[module, name] = float(value.removesuffix(" MiB").replace(",", "")) * (
            2**20 if "MiB" in value else 1
        )
    wanted = set(stated) | {("core.limits", name) for name in dir(_module("core.limits")) if name.isupper()}
    assert stated == {(module, name): getattr(_module(module), name) for module, name in wanted}


def _module(name):
    return importlib.import_module(f"risk_mpc_planner.{name}")
