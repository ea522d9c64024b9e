"""`risk-mpc solve`, and what all commands share."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import yaml
from support.data import CASES, REPO

from risk_mpc_planner import Policy, __version__, audit
from risk_mpc_planner.cli.main import COMMANDS, main
from risk_mpc_planner.formats.scenarios.case import read_case, write_case

EXPECTED = yaml.safe_load((CASES / "expected.yaml").read_text())
GOOD, INFEASIBLE = (str(CASES / f"planar-{name}.json") for name in ("cvar-0.1", "infeasible"))
PROGRAM = [sys.executable, "-m", "risk_mpc_planner"]


@pytest.fixture
def run(capsys):
    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, out.splitlines(), err.splitlines()

    return run


def test_json_holds_a_plan_that_passes_the_audit(run):
    status, (line,), errors = run("solve", GOOD, "--json")
    record, expected = json.loads(line), EXPECTED["planar-cvar-0.1"]
    assert (status, errors) == (0, [])
    expected = expected | {"cost": pytest.approx(expected["cost"], rel=1e-5)}
    assert {key: record[key] for key in expected} == expected
    assert record["lower_bound"] <= record["cost"]
    assert record["solve_ms"] > 0
    assert record["guarantees"]["steps"] == 9
    assert audit(read_case(GOOD), Policy(np.array(record["eta"]), np.array(record["K"]))).passed


def test_no_plan_is_exit_1(run):
    status, lines, _ = run("solve", INFEASIBLE, GOOD)
    assert status == 1
    assert "infeasible.json: infeasible" in lines[0]
    assert "optimal, cost 8.949" in lines[1]


def test_a_saved_problem_is_solved_in_the_same_way(run, tmp_path):
    original = CASES / "quadcopter-swept.json"
    write_case(read_case(original), tmp_path / "saved.json")
    first, second = map(json.loads, run("solve", original, tmp_path / "saved.json", "--json")[1])
    assert (second["status"], second["cost"]) == ("optimal", pytest.approx(first["cost"], rel=1e-9))


def test_a_bad_file_keeps_its_place_in_a_batch(run):
    status, lines, errors = run("solve", "absent.json", GOOD, "--json")
    assert status == 2
    assert [json.loads(line)["status"] for line in lines] == ["failed", "optimal"]
    assert errors == ["risk-mpc: absent.json: cannot be read: No such file or directory"]


def test_text_from_a_file_stays_on_one_line(run, tmp_path):
    (tmp_path / "case.json").write_text(json.dumps({"a\n\x1b[2Jb": 1}))
    status, lines, (error,) = run("solve", tmp_path / "case.json", "--json")
    assert (status, lines) == (2, [])
    assert "case.json: a  [2Jb: is not a known key" in error


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["slove"], "did you mean solve"),
        (["solve"], "required: CASE"),
        (["solve", GOOD, "--solver", "gurobby"], "--solver: "),
        (["solve", GOOD, "--deadline-ms", "nan"], "--deadline-ms: "),
        (["solve", GOOD, "--deadline-ms", "soon"], "--deadline-ms: "),
        (["solve", GOOD, "--solver", "HiGHS", "--work", "5"], "--work: "),
    ],
)
def test_bad_usage_is_one_line_and_exit_2(run, words, message):
    status, lines, (error,) = run(*words)
    assert (status, lines) == (2, [])
    assert message in error


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(run, command):
    assert any(line.split()[:1] == [command] for line in run("--help")[1])
    status, lines, _ = run(command, "--help")
    assert status == 0
    assert "--json" in " ".join(lines)


def test_a_missing_dependency_is_one_line(run, monkeypatch, tmp_path):
    (tmp_path / "route.txt").write_text(
        "QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 400 1\n1 0 3 16 0 0 0 0 47 8 5 1\n"
    )
    (tmp_path / "flight.yaml").write_text("{model: point_mass, start: [0, 0, 1], waypoints: route.txt}")
    monkeypatch.setitem(sys.modules, "pymap3d", None)
    status, _, (error,) = run("simulate", tmp_path / "flight.yaml")
    assert status == 1
    assert "pymap3d is not installed" in error


def test_version(run):
    assert run("--version")[:2] == (0, [f"risk-mpc {__version__}"])


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*PROGRAM, "solve", "a", "b", "--json"], stdout=writer, stderr=subprocess.PIPE, text=True, cwd=REPO
    )
    os.close(writer)
    assert done.returncode == 141
    assert done.stderr.splitlines() == ["risk-mpc: a: cannot be read: No such file or directory"]


def test_ctrl_c_is_one_line():
    # After the message about the first file, it waits on its input for as long as we like.
    with subprocess.Popen(
        [*PROGRAM, "solve", "absent", "/dev/stdin"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=REPO,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "absent" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        # Ending the input wakes it, should the signal have come just before the read or to another thread.
        _, rest = process.communicate(timeout=120)
    assert (process.returncode, rest) == (130, "risk-mpc: interrupted\n")
