"""`evaluate` shows an older release's results, and never changes them or adds to them."""

import csv

import pytest
from PIL import Image
from released.common import load, risk_mpc

import risk_mpc_planner as rm


@pytest.fixture
def commands(release):
    """The words of the command that made each results file."""
    if release.name == rm.__version__:
        pytest.skip("these results are of the running release, which resumes them")
    return {name: each["command"].split() for name, each in load(release / "expected/results.yaml").items()}


def contents(release):
    return {path.name: path.read_bytes() for path in (release / "results").iterdir()}


def flights(run):
    return sum(condition["flights"] for record in run.records for condition in record["conditions"])


def test_they_are_named_as_older_and_stay_byte_for_byte(release, commands):
    before = contents(release)
    for words in commands.values():
        (note,) = (line for line in risk_mpc(*words).stderr.splitlines() if "results/" in line)
        assert f"older release ({release.name})" in note
        assert "--restart" in note
    assert contents(release) == before


def test_flights_that_they_lack_are_not_flown(release, commands):
    before = contents(release)
    for words in commands.values():
        held, wider = flights(risk_mpc(*words, "--json")), risk_mpc(*words, "--seeds", 50, "--json")
        assert (wider.status, flights(wider)) == (1, held)
        assert "not flown" in wider.stderr
    assert contents(release) == before


def test_a_narrower_sweep_shows_only_its_own_flights(commands):
    run = risk_mpc(*commands["two.json"], "--seeds", 1, "--json")
    assert (run.status, flights(run)) == (0, 4)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["planar", "--output", "results/sweep.csv"], "different campaign"),
        (["inputs/gamble.yaml", "--alpha", 0.99, "--output", "results/two.json"], "different campaign"),
        (["inputs/gamble.yaml", "--alpha", 0.5, "--output", "results/killed.csv"], "none of this sweep"),
    ],
)
@pytest.mark.usefixtures("commands")
def test_they_are_refused_for_another_campaign(release, words, reason):
    before, run = contents(release), risk_mpc("evaluate", *words, "--workers", 1)
    assert (run.status, run.stdout) == (2, "")
    assert reason in run.stderr
    assert "--restart" in run.stderr
    assert contents(release) == before


def test_restart_replaces_them_and_their_journal(release, commands):
    assert risk_mpc(*commands["killed.csv"], "--seeds", 1, "--restart").status == 0
    rows = csv.DictReader((release / "results/killed.csv").read_text().splitlines())
    assert [row["release"] for row in rows] == [rm.__version__]
    assert "killed.csv.journal" not in contents(release)


def test_their_picture_and_report_show_no_new_flight(release, commands):
    before = contents(release)
    assert risk_mpc(*commands["two.json"], "--picture", "plot.png", "--report", "report.html").status == 0
    with Image.open("plot.png") as picture:
        assert picture.width > 1000
    report = (release / "report.html").read_text("utf-8")
    assert f"8 flights of release {release.name}" in report
    assert "No flight is played" in report
    assert '"flight":null' in report
    assert contents(release) == before
