"""The Runs tab."""

import pytest
from playwright.sync_api import expect
from runs import train_tiny

from lsac.runs.folder import stage_weights
from lsac.training.guards import locked


@pytest.mark.usefixtures("unmeasured")
def test_a_run_shows_its_state_and_becomes_an_opponent_without_a_reload(page, server):
    page.select_option("#new-game [name=rules]", "rlcard")
    page.click("nav >> text=Runs")
    expect(page.locator("#run-list")).to_contain_text("There is no run")
    run = train_tiny("rl-cnn", server.folder / "runs" / "mine")
    expect(page.locator("#run-list")).to_contain_text("selfplay finished")
    assert page.locator("#curves polyline").count() >= 3
    expect(page.locator("[name=left]")).to_contain_text("run:mine")
    with locked(run):
        stage_weights(run, "selfplay").unlink()
        expect(page.locator("#run-list")).to_contain_text("training")
    assert page.request.get(f"{server.address}page/runs").json()["runs"][0]["state"] == "stopped"
