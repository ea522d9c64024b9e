import json

import pytest
from PIL import Image

from risk_mpc_planner.cli.main import main


def test_every_experiment_gives_a_table_and_the_two_figures_are_saved(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert (
        main(["reproduce", "--runs", "1", "--json", "table1", "table2", "quadcopter", "gusts", "guarantees"])
        == 0
    )
    lines = {line["experiment"]: line for line in map(json.loads, capsys.readouterr().out.splitlines())}
    assert [len(line["rows"]) for line in lines.values()] == [12, 12, 3, 14, 15]
    folder = tmp_path / lines["table1"]["folder"]
    assert json.loads((folder / "results.json").read_text())["version"] == 1
    assert "## Table 2" in (folder / "tables.md").read_text(encoding="utf-8")
    for name in ("planar.png", "quadcopter.png"):
        assert len(Image.open(folder / name).getcolors(10**6)) > 200

    first = {(row["effort"], row["α"]): row["first plan's cost"]["value"] for row in lines["table1"]["rows"]}
    assert first["exact", "0.9"] <= first["upper bound", "0.9"] + 1e-5
    deepest = [row["deepest in any configuration (m)"]["value"] for row in lines["quadcopter"]["rows"]]
    assert deepest[0] > 0.1 > 0.0401 > deepest[2]
    arrived = {(row["gust (m/s²)"], row["policy"]): row["arrived"]["value"] for row in lines["gusts"]["rows"]}
    assert (arrived[0.8, "feedback"], arrived[0.8, "open loop"]) == (1, 0)


def test_a_second_run_takes_a_new_folder_and_a_named_one_needs_force(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command = ["reproduce", "Table2", "--runs", "1"]
    assert main(command) == main(command) == 0
    assert "Saved in out/paper-2" in capsys.readouterr().out
    assert main([*command, "--out", "out/paper-1"]) == 2
    assert "--force" in capsys.readouterr().err
    assert main([*command, "--out", "out/paper-1", "--force"]) == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [(["tabel1"], "did you mean table1"), (["--runs", "0"], "--runs"), (["--seed", "-1"], "--seed")],
)
def test_bad_input_is_named(words, message, capsys):
    assert main(["reproduce", *words]) == 2
    assert message in capsys.readouterr().err
