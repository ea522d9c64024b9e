import csv
import json
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.outcomes import outcome

from risk_mpc_planner import InputError, __version__
from risk_mpc_planner.evaluation.campaign import tables
from risk_mpc_planner.evaluation.campaign.store import open_store, read_archive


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
    assert tables.from_rows(tables.rows_of(path.read_text(), path.suffix[1:]), "ours") == [outcome()]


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


def test_a_file_without_the_later_columns_opens_and_is_extended(tmp_path):
    path, row = tmp_path / "results.csv", tables.to_row(outcome(), "ours")
    first = [*tables.COLUMNS[: tables.COLUMNS.index("tick_ms_max") + 1], "release"]
    assert "variant" not in first
    path.write_text(",".join(first) + "\n" + ",".join(str(row[key]) for key in first) + "\n")
    fill(path, added := outcome(variant="sensor=detector", patrol=True, crossings=5))
    assert stored(path) == [outcome(), added]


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
    assert tables.from_rows(tables.rows_of(tables.write(rows, "ours", kind), kind), "ours") == rows


def test_results_name_their_release_last_and_are_no_archive_to_it(path):
    fill(path, outcome())
    (row,) = tables.rows_of(path.read_text(), path.suffix[1:])
    assert list(row.items())[-1] == ("release", __version__)
    assert read_archive(path) is None


def test_a_file_without_flights_is_no_archive(path):
    assert read_archive(path) is None
    fill(path)
    assert read_archive(path) is None


def write_rows(path, *changes):
    """A results file or a journal, with a row for each mapping of changed columns."""
    rows = [tables.to_row(outcome(seed=seed), "theirs") | change for seed, change in enumerate(changes)]
    lines = "".join(json.dumps(row) + "\n" for row in rows)
    path.write_text(lines if path.suffix == ".journal" else json.dumps({"version": 1, "flights": rows}))


def test_an_archive_may_be_all_in_the_journal(path):
    """So it is when the first run of a campaign is killed."""
    fill(path)
    journal = path.with_name(path.name + ".journal")
    write_rows(journal, *[{"release": "0.1.5"}] * 3)
    journal.write_bytes(journal.read_bytes()[:-20])
    release, outcomes = read_archive(path)
    assert (release, list(outcomes.values())) == ("0.1.5", [outcome(seed=0), outcome(seed=1)])


@pytest.mark.parametrize("other", [{"release": __version__}, {"release": "0.1.5", "campaign": "a third"}])
def test_an_archive_is_of_one_campaign_and_one_release(tmp_path, other):
    write_rows(tmp_path / "results.json", {"release": "0.1.5"})
    write_rows(tmp_path / "results.json.journal", other)
    with pytest.raises(InputError, match=r"results.json.journal: flight 1: .*different campaign"):
        read_archive(tmp_path / "results.json")


def test_another_releases_results_are_never_resumed(tmp_path):
    write_rows(tmp_path / "results.json", {"release": "0.1.5"})
    with pytest.raises(InputError, match="different campaign"):
        stored(tmp_path / "results.json", "theirs")


@pytest.mark.parametrize("release", [2, "latest", "1\n2", "1$^$"])
def test_a_bad_release_is_named(tmp_path, release):
    write_rows(tmp_path / "results.json", {"release": release})
    with pytest.raises(InputError, match=r"results.json: flight 1: release"):
        read_archive(tmp_path / "results.json")


def test_a_newer_format_is_refused_as_such(tmp_path):
    path = tmp_path / "results.json"
    path.write_text('{"version": 2, "flights": {}}')
    for read in (read_archive, stored):
        with pytest.raises(InputError, match=r"results.json: version: is 2"):
            read(path)
    assert path.read_text() == '{"version": 2, "flights": {}}'
