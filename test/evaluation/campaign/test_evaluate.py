import csv
import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import psutil
import pytest
from support.gamble import gamble_file

from risk_mpc_planner import __version__
from risk_mpc_planner.cli.main import main
from risk_mpc_planner.evaluation.campaign import tables
from risk_mpc_planner.evaluation.campaign.design import Campaign

SWEEP = ["--alpha", "0.1", "0.99", "--true-odds", "reversed", "--seeds", "6"]
FLIGHTS = 12
PATIENCE = 600


def rows(path):
    """Without the tick times, which alone depend on the machine."""
    found = csv.DictReader(path.read_text().splitlines())
    return [{key: cell for key, cell in row.items() if not key.startswith("tick_ms")} for row in found]


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return result


@contextmanager
def running(*words):
    with subprocess.Popen([sys.executable, "-m", *map(str, words)]) as process:
        try:
            yield process
        finally:
            process.kill()


def landed(results):
    try:
        return results.with_name(results.name + ".journal").read_bytes().count(b"\n")
    except FileNotFoundError:
        return 0


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return gamble_file(tmp_path_factory.mktemp("scenario"))


@pytest.fixture(scope="module")
def reference(scenario, tmp_path_factory):
    path = tmp_path_factory.mktemp("reference") / "results.csv"
    assert main(["evaluate", scenario, *SWEEP, "--workers", "1", "--output", str(path)]) == 1
    return path


@pytest.fixture
def flown(monkeypatch):
    trials, fly = [], Campaign.fly
    monkeypatch.setattr(Campaign, "fly", lambda self, trial: trials.append(trial) or fly(self, trial))
    return trials


def test_a_higher_alpha_is_safer_and_a_finished_campaign_flies_nothing(scenario, reference, flown, capsys):
    main(["evaluate", scenario, *SWEEP, "--workers", "1", "--output", str(reference), "--json"])
    (line,) = capsys.readouterr().out.splitlines()
    bold, careful = json.loads(line)["conditions"]
    assert not flown
    assert (bold["alpha"], bold["flights"], careful["arrival"]["value"]) == (0.1, 6, 1)
    assert bold["contact"]["value"] > careful["contact"]["value"] == 0
    assert bold["effort"]["value"] < careful["effort"]["value"]
    assert careful["whole_plan"]["verdict"] == "held"


def test_an_interrupted_campaign_flies_only_what_it_lacks(
    scenario, reference, tmp_path, flown, monkeypatch, capsys
):
    results, outcome = tmp_path / "results.csv", Campaign.outcome
    command = ["evaluate", scenario, *SWEEP, "--workers", "1", "--output", str(results)]

    def interrupted(self, trial):
        if len(flown) == 5:
            raise KeyboardInterrupt
        return outcome(self, trial)

    with monkeypatch.context() as patch:
        patch.setattr(Campaign, "outcome", interrupted)
        assert main(command) == 130
    assert "the same command continues" in capsys.readouterr().err
    assert len(rows(results)) == 5
    main(command)
    assert len(flown) == FLIGHTS
    assert rows(results) == rows(reference)


def test_a_killed_campaign_leaves_no_worker_and_resumes(scenario, reference, tmp_path, flown):
    results = tmp_path / "results.csv"
    # So many seeds that it cannot finish first. The seeds of the reference are flown first.
    options = ["--output", results, "--workers", 2, "--seeds", 5000]
    with running("risk_mpc_planner", "evaluate", scenario, *SWEEP, *options) as campaign:
        wait_for(lambda: landed(results) >= 4 or campaign.poll() is not None)
        children = psutil.Process(campaign.pid).children()
    assert len(children) >= 2
    wait_for(lambda: not any(map(alive, children)))
    kept = landed(results)
    main(["evaluate", scenario, *SWEEP, "--workers", "1", "--output", str(results)])
    assert len(rows(results)) == kept + len(flown)
    assert [row for row in rows(results) if int(row["seed"]) < 6] == rows(reference)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_cluster_that_loses_a_worker_gives_the_same_results(
    scenario, reference, tmp_path, flown, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    results, workers, to_row = tmp_path / "results.csv", [], tables.to_row
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with ExitStack() as stack:
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, protocol="tcp", **loopback))
        address = cluster.scheduler_address
        for number in range(2):
            options = ["--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard"]
            options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path, "--name", number]
            workers.append(stack.enter_context(running("distributed.cli.dask_worker", address, *options)))
        cluster.wait_for_workers(2, PATIENCE)

        def kill_at_the_third_landing(outcome, campaign):
            if landed(results) == 2:
                workers[0].kill()
            return to_row(outcome, campaign)

        monkeypatch.setattr(tables, "to_row", kill_at_the_third_landing)
        assert main(["evaluate", scenario, *SWEEP, "--scheduler", address, "--output", str(results)]) == 1
        assert (workers[0].wait(PATIENCE), workers[1].poll()) == (-signal.SIGKILL, None)
    assert not flown
    assert rows(results) == rows(reference)


@pytest.mark.parametrize("change", [["--work", "999"], ["--set", "max_speed=1"], ["--deadline-ms", "50"]])
def test_results_of_another_campaign_are_refused(scenario, reference, change, capsys):
    before = reference.read_bytes()
    assert main(["evaluate", scenario, *SWEEP, *change, "--output", str(reference)]) == 2
    assert "different campaign" in capsys.readouterr().err
    assert reference.read_bytes() == before


def test_a_change_in_a_file_that_the_scenario_names_is_another_campaign(tmp_path, capsys):
    tracks, scenario = tmp_path / "people.csv", gamble_file(tmp_path, tracks="people.csv")
    command = ["evaluate", scenario, "--seeds", "1", "--alpha", "0.99", "--output", str(tmp_path / "r.json")]
    for y, status in ((8, 0), (8, 0), (9, 2)):
        tracks.write_text(f"time,id,x,y\n0,1,0,{y}\n9,1,1,{y}\n")
        assert main(command) == status
    assert main([*command, "--restart"]) == 0


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--alpha", "1"], "--alpha"),
        (["--alpha", "0,5"], "--alpha"),
        (["--measure", "cvarr"], "did you mean cvar"),
        (["--true-noise", "nan"], "--true-noise"),
        (["--seeds", "0"], "--seeds"),
        (["--seeds", "49999", "--alpha", "0", "0.5"], "over the limit"),
        (["--workers", "0"], "--workers"),
        (["--output", "results.xlsx"], "csv, json"),
        (["--picture", "plot.bmp"], "png"),
        (["--report", __file__], "--force"),
        (["--set", "alhpa=0.5"], "alhpa"),
        (["--crowd", "absent.txt"], "absent.txt"),
    ],
)
def test_bad_input_is_refused_before_any_flight(scenario, words, named, flown, capsys):
    assert main(["evaluate", scenario, *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert named in line
    assert not flown


def relabelled(reference, folder, old, new):
    results = folder / "results.csv"
    results.write_bytes(reference.read_bytes().replace(old.encode(), new.encode()))
    assert results.read_bytes() != reference.read_bytes()
    return results


@pytest.mark.parametrize(
    ("release", "whose"), [("0.1.10", "an older"), ("100.0.0", "a newer"), (f"{__version__}+mine", "another")]
)
def test_another_releases_results_are_shown_and_never_extended(
    scenario, reference, tmp_path, release, whose, flown, capsys
):
    main(["evaluate", scenario, *SWEEP, "--output", str(reference)])
    summary = capsys.readouterr().out
    results = relabelled(reference, tmp_path, f",{__version__}\r", f",{release}\r")
    before, report = results.read_bytes(), tmp_path / "report.html"
    options = ["--seeds", "7", "--workers", "1", "--output", str(results), "--report", str(report)]
    assert main(["evaluate", scenario, *SWEEP, *options]) == 1
    printed = capsys.readouterr()
    assert printed.out == summary
    assert f"{whose} release ({release})" in printed.err
    assert "lacks 2 of the 14 flights" in printed.err
    assert not flown
    assert results.read_bytes() == before


def test_results_in_a_newer_format_are_refused(scenario, reference, tmp_path, flown, capsys):
    results = relabelled(reference, tmp_path, "\n1,", "\n2,")
    before = results.read_bytes()
    assert main(["evaluate", scenario, *SWEEP, "--workers", "1", "--output", str(results)]) == 2
    assert "version: is 2" in capsys.readouterr().err
    assert not flown
    assert results.read_bytes() == before
