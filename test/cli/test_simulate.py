import json

import pytest

from risk_mpc_planner.cli.main import main
from risk_mpc_planner.formats.scenarios.case import read_case

HOP = "model: point_mass_2d\nstart: [0, 0]\nwaypoints: [[2, 0]]\nwork: 10000\n"


@pytest.fixture
def hop(tmp_path):
    path = tmp_path / "hop.yaml"
    path.write_text(HOP)
    return str(path)


def test_json_has_one_line_for_each_scenario(hop, capsys):
    assert main(["simulate", hop, "planer", hop, "--json", "--seed", "3"]) == 2
    out, err = capsys.readouterr()
    first, refused, again = map(json.loads, out.splitlines())
    assert (first["reached"], first["collisions"], refused["reached"]) == (True, 0, False)
    assert (first["times"][0], first["positions"][0]) == (0, [0, 0])
    assert len(first["times"]) == len(first["positions"]) > len(first["tick_ms"]) > 0
    assert first["positions"] == again["positions"]
    assert "did you mean planar" in err


def test_a_missed_goal_exits_with_1_and_says_why(hop, capsys):
    assert main(["simulate", hop, "--set", "time_limit=0.3"]) == 1
    assert "did not arrive: out of time" in capsys.readouterr().out


def test_a_collision_exits_with_1_and_its_tick_can_be_saved(hop, tmp_path, capsys):
    case, crate = tmp_path / "tick.json", "obstacles=[{name: crate, size: [1, 1], position: [0.2, 0]}]"
    assert main(["simulate", hop, "--set", crate, "--set", "time_limit=0.5", "--save-failed", str(case)]) == 1
    assert "hit crate at 0.00 s" in capsys.readouterr().out
    assert read_case(case).obstacles[0].name == "crate"


def test_outputs_are_written_and_never_replaced_unasked(hop, tmp_path, capsys):
    report, bag = tmp_path / "flight.html", tmp_path / "bag"
    command = ["simulate", hop, "--report", str(report), "--record", str(bag)]
    assert main(command) == 0
    assert list(bag.glob("*.mcap"))
    report.write_text("mine")
    assert main(command) == 2
    assert "--force" in capsys.readouterr().err
    assert report.read_text() == "mine"
    assert main([*command, "--force"]) == 0
    assert "<html" in report.read_text()


def test_paper_mode_gives_its_step_bound(capsys):
    main(["simulate", "planar", "--set", "mode=paper", "--json"])
    flight = json.loads(capsys.readouterr().out)
    assert flight["reached"]
    assert flight["duration"] <= flight["guarantee"]["steps"]
    assert 0 < flight["guarantee"]["confidence"] < 1
