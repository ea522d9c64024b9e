"""Output is written whole, and never over a user's file unasked."""

import json

import numpy as np
import pytest

from risk_mpc_planner import InputError
from risk_mpc_planner.formats.text.output import atomic, json_line, write_text


def make_bag(path, name, overwrite=False):
    with atomic(path, overwrite) as folder:
        folder.mkdir()
        (folder / name).write_text("")
        (folder / "metadata.yaml").write_text("")


def test_nothing_is_replaced_unasked(tmp_path):
    path = tmp_path / "new" / "report.html"
    write_text(path, "first")
    with pytest.raises(InputError, match=r"already exists.*--force"):
        write_text(path, "second")
    assert path.read_text() == "first"
    write_text(path, "third", overwrite=True)
    assert path.read_text() == "third"


def test_an_interrupted_write_leaves_the_old_file_and_no_litter(tmp_path):
    def interrupted():
        with atomic(tmp_path / "a", overwrite=True) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    write_text(tmp_path / "a", "old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    def overtaken():
        with atomic(tmp_path / "a") as temporary:
            temporary.write_text("ours")
            (tmp_path / "a").write_text("theirs")

    with pytest.raises(InputError, match="already exists"):
        overtaken()
    assert (tmp_path / "a").read_text() == "theirs"


def test_a_bag_is_replaced_whole(tmp_path):
    make_bag(tmp_path / "bag", "old.mcap")
    make_bag(tmp_path / "bag", "new.mcap", overwrite=True)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["bag", "metadata.yaml", "new.mcap"]


@pytest.mark.parametrize("name", ["thesis.tex", "first-flight.mcap"])
def test_other_folders_are_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("years of work")
    with pytest.raises(InputError, match="never replaced"):
        make_bag(tmp_path, "new.mcap", overwrite=True)
    assert (tmp_path / name).exists()


@pytest.mark.parametrize("name", ["file/report.html", "n" * 300])
def test_an_impossible_place_is_named(tmp_path, name):
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="cannot be written"):
        write_text(tmp_path / name, "text")


def test_json_lines_are_strict():
    line = json_line({"a": np.array([1.0, np.inf]), "b": (np.int64(2), np.True_, float("nan"))})
    assert json.loads(line) == {"a": [1.0, None], "b": [2, True, None]}
