import csv
import json
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.outcomes import outcome

from risk_mpc_planner import InputError
from risk_mpc_planner.evaluation.campaign import tables
from risk_mpc_planner.evaluation.campaign.store import open_store


@pytest.fixture(params=["csv", "json"])
def path(request, tmp_path):
    return tmp_path / f"results.{request.param}"


def fill(path, *outcomes):
    with open_store(path, "ours") as store:
        for each in outcomes:
            store.add(each)


def stored(path, campaign="ours", **options):
    with open_store(path, campaign, **options) as store:
        return list(store.outcomes.values())


def test_results_come_back_exactly_and_in_order(path):
    first, second = outcome(seed=1, clearance=None), outcome(seed=2, reached=False, clearance=-1 / 3)
    fill(path, second, first)
    assert stored(path) == [first, second]
    assert list(path.parent.iterdir()) == [path]


def test_an_interrupt_leaves_a_whole_file(path):
    def interrupted():
        with open_store(path, "ours") as store:
            store.add(outcome())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert tables.read(path.read_text(), "ours", path.suffix[1:]) == [outcome()]


def test_a_crash_loses_only_the_row_being_written(path, tmp_path_factory):
    crashed = tmp_path_factory.mktemp("crashed") / path.name
    fill(path, outcome(seed=0))
    with open_store(path, "ours") as store:
        store.add(outcome(seed=1))
        store.add(outcome(seed=2))
        shutil.copytree(path.parent, crashed.parent, dirs_exist_ok=True)
    journal = crashed.with_name(crashed.name + ".journal")
    journal.write_bytes(journal.read_bytes()[:-20])
    with pytest.raises(InputError, match="different campaign"):
        stored(crashed, "theirs")
    fill(crashed, outcome(seed=3))
    assert [each.seed for each in stored(crashed)] == [0, 1, 3]


def test_another_campaign_is_refused_unless_it_starts_again(path):
    fill(path, outcome())
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"different campaign.*--restart"):
        stored(path, "theirs")
    assert path.read_bytes() == before
    assert stored(path, "theirs", restart=True) == []


@pytest.mark.parametrize("text", ["x,y\n1,2\n", "x,y\n", "[1, 2]", '{"flights": 3}', '{"flights": [3]}'])
def test_a_users_own_file_is_left_alone(path, text):
    path.write_text(text)
    with pytest.raises(InputError, match="does not hold results"):
        stored(path)
    assert path.read_text() == text
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(("key", "value"), [("version", 2), ("contacts", "many"), ("time", None)])
def test_a_bad_row_is_named(tmp_path, key, value):
    path = tmp_path / "results.json"
    path.write_text(json.dumps({"version": 1, "flights": [{**tables.to_row(outcome(), "ours"), key: value}]}))
    with pytest.raises(InputError, match=f"results.json: flight 1: {key}"):
        stored(path)


def test_two_runs_cannot_share_a_file(path):
    with open_store(path, "ours"), pytest.raises(InputError, match="another campaign"):
        stored(path)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1"])
def test_a_name_is_never_a_formula(name):
    text = tables.write([outcome(scenario=name, clearance=-0.5)], "ours", "csv")
    (row,) = csv.DictReader(text.splitlines())
    assert (row["scenario"], row["clearance"]) == ("'" + name, "-0.5")


@given(st.text(st.characters(min_codepoint=1)), st.floats(-1e9, 1e9), st.sampled_from(["csv", "json"]))
def test_any_name_and_number_survive(name, number, kind):
    rows = [outcome(scenario=name, clearance=number)]
    assert tables.read(tables.write(rows, "ours", kind), "ours", kind) == rows
