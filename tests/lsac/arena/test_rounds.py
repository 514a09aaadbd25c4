"""`lsac evaluate --by-round`."""

import json

import pytest

import lsac


def by_round(agent, opponent, games, **options):
    return lsac.evaluate(
        agent, opponent, "riichi", games=games, seating="solo", by_round=True, **options
    )


def test_an_agent_against_itself_is_exactly_even():
    assert by_round("guide", "guide", 8).predicted_rank == pytest.approx(2.5)


@pytest.mark.slow
def test_single_rounds_tell_what_whole_matches_do_with_a_narrower_interval():
    whole = lsac.evaluate("guide", "efficiency", "riichi", games=800, seating="solo")
    single = by_round("guide", "efficiency", 800)
    (low, high), (lowest, highest) = single.rank_ci95, whole.rank_ci95
    assert lowest - 0.05 < single.predicted_rank < highest + 0.05 and high < 2.5
    assert high - low < highest - lowest
    assert single.riichi_rate == pytest.approx(whole.riichi_rate, abs=0.02)


def test_the_command_prints_text_or_json(cli):
    line = "evaluate --rules riichi --agent guide --vs random --games 2 --by-round"
    assert "predicted rank" in cli(line)[1]
    assert json.loads(cli(line, "--json")[1])["predicted_rank"] < 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--rules mcr", "Add --rules riichi"),
        ("--rules riichi --decided 5", "--decided"),
        ("--rules riichi --save-games games", "--save-games"),
    ],
)
def test_what_does_not_go_with_it_is_refused(cli, flags, message):
    status, _, error = cli(f"evaluate --agent guide --vs random --by-round {flags}")
    assert (status, message in error) == (2, True)
