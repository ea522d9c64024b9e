import numpy as np
import pytest
from PIL import Image
from support.browser import chromium, opened
from support.gamble import GAMBLE, gamble_file
from support.traces import WALL, sight

from risk_mpc_planner.cli.main import main
from risk_mpc_planner.evaluation.report import write_report
from risk_mpc_planner.evaluation.trace import Trace
from risk_mpc_planner.formats.scenarios.scenario import scenario_from
from risk_mpc_planner.sim.loop import simulate

NAME = "</script><b id=loose>&lt; $body <!--"
DRAWN = "name => document.getElementById('view').data.filter(t => t.name === name).flatMap(t => t.x)"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def test_a_flight_plays_offline(browser, tmp_path):
    log = simulate(scenario_from(GAMBLE | {"name": NAME, "alpha": 0.99}))
    log.ticks[:] = [record._replace(sights=[sight(record.time)]) for record in log.ticks]
    for record, count in zip(log.ticks, (10, 40, 20, 30), strict=False):
        log.mapped.update(record.time, WALL[:count], np.ones(count, bool))
    trace = Trace.of_flight(log)
    trace.notes.append(NAME)
    trace.facts[NAME] = NAME
    write_report(tmp_path / "flight.html", trace)
    with opened(browser, tmp_path / "flight.html") as page:
        assert page.inner_text("h1") == page.title() == page.inner_text(".note") == NAME
        assert not page.query_selector("#loose")
        assert f"{log.clearances.min():.2f} m" in page.inner_text(".cards")
        assert page.locator("#charts .scatterlayer .trace").count() == 4
        assert page.evaluate("Boolean(document.getElementById('view')._fullLayout.scene._scene.glplot)")
        page.fill("#slider", "2")
        assert page.inner_text("#clock") == f"{log.ticks[2].time:.1f} s"
        assert page.evaluate(DRAWN, "plan") == pytest.approx(log.ticks[2].tick.path[:, 0], abs=1e-3)
        assert all(page.evaluate(DRAWN, name) for name in ("tube", "hypotheses", "obstacles"))
        assert [len(page.evaluate(DRAWN, name)) for name in ("map", "returns")] == [20, 10]
        assert page.evaluate(DRAWN, "movers") == pytest.approx([log.ticks[2].time])
        page.click("#play")
        page.wait_for_function("() => slider.value === slider.max")


def test_a_campaign_shows_safety_against_time(browser, tmp_path):
    report, picture = tmp_path / "campaign.html", tmp_path / "campaign.png"
    sweep = ["planar", "--alpha", "0.1", "0.99", "--seeds", "1", "--workers", "1"]
    main(
        [
            "evaluate",
            gamble_file(tmp_path, name=NAME),
            *sweep,
            "--report",
            str(report),
            "--picture",
            str(picture),
        ]
    )
    assert Image.open(picture).width > 1000
    with opened(browser, report) as page:
        assert page.locator("#contact .legendtext").all_text_contents() == [NAME, "planar"]
        assert page.locator("#contact .textpoint").first.text_content().startswith("α 0.1")
        assert page.locator("#clearance .trace").first.locator(".point").count() == 2
        assert f"{NAME}, α 0.99" in page.locator("td").all_text_contents()
        assert not page.query_selector("#loose")
        assert page.is_visible("#slider")


def test_a_replay_without_ticks_says_so(tmp_path):
    write_report(tmp_path / "empty.html", Trace("bag", "replay"))
    assert "no ticks to show" in (tmp_path / "empty.html").read_text(encoding="utf-8")
