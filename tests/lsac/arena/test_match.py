import numpy as np
import pytest

import lsac
from lsac.arena.league import ELO, fit_ratings
from lsac.arena.statistics import mean_difference, student_95, wilson


def figures(result):
    return {
        key: value for key, value in result.to_dict().items() if key not in ("seconds", "engine")
    }


def test_intervals_equal_the_textbook_values():
    assert wilson(81 / 263, 263) == pytest.approx((0.2553, 0.3662), abs=1e-4)  # Newcombe (1998)
    assert [student_95(n) for n in (1, 2, 9, 100)] == pytest.approx(
        [12.706, 4.303, 2.262, 1.984], abs=1e-3
    )
    assert mean_difference([1, 2, 3], [0, 0, 0]).interval == pytest.approx(
        (-0.484, 4.484), abs=1e-3
    )
    assert mean_difference([1], [0]).interval is None


@pytest.mark.parametrize(
    ("seating", "even", "seats"), [("staggered", 0.5, ["1-3", "2-4"]), ("solo", 0.25, list("1234"))]
)
def test_an_agent_against_itself_is_exactly_even_since_every_deal_is_rotated(seating, even, seats):
    result = lsac.evaluate("guide", vs="guide", games=399, seating=seating)
    assert (result.games, result.win_share, result.score) == (400, even, 0)
    assert result.ci95[0] < even < result.ci95[1]
    assert result.to_frame().index.tolist() == ["all", *seats]
    assert sum(row["wins"] for row in result.by_seats.values()) == result.wins


def test_a_match_or_a_league_of_few_deals_gives_no_interval_and_says_why():
    result, league = (
        lsac.evaluate("efficiency", games=18),
        lsac.league(["guide", "random"], games=18),
    )
    assert (result.ci95, result.score_ci95, league.ratings[0]["ci95"]) == ((0, 1), None, None)
    assert "(0.0-100.0)" not in str(result) and league.to_frame().ci_low.isna().all()
    assert "needs at least 10 deals" in str(result) and "needs at least 10 deals" in str(league)
    assert "needs at least" not in str(lsac.evaluate("efficiency", games=40))


def test_swapping_the_sides_gives_the_complement():
    ours, theirs = lsac.evaluate("efficiency", vs="guide"), lsac.evaluate("guide", vs="efficiency")
    assert ours.wins + theirs.wins == ours.decided == theirs.decided
    assert ours.score == -theirs.score == 2 * (ours.wins - theirs.wins)
    assert ours.by_seats["1-3"]["decided"] == theirs.by_seats["2-4"]["decided"]


def test_the_result_depends_on_the_seed_and_not_on_the_engine_or_the_batch(monkeypatch):
    def play(**options):
        return figures(lsac.evaluate("efficiency", vs="guide", games=40, **options))

    expected = play()
    assert play(engine="rlcard") == expected
    assert play(seed=1)["by_seats"] != expected["by_seats"]
    monkeypatch.setattr(lsac.Agent, "most_tables", 6)
    assert play() == expected


def test_decided_ends_with_the_deal_that_reaches_the_number():
    result = lsac.evaluate("guide", vs="random", decided=500)
    assert result.decided in (500, 501)
    assert figures(result) == figures(lsac.evaluate("guide", vs="random", games=result.games))


def test_a_match_of_almost_only_draws_stops_and_says_why():
    result = lsac.evaluate("random", vs="random", decided=100_000, max_games=1_000_000)
    assert result.games < 30_000
    assert "`max_games`" in result.stopped in str(result)
    nothing = lsac.evaluate("random", vs="random", games=2)
    assert (nothing.win_share, nothing.ci95, nothing.draw_rate) == (None, (0, 1), 1)


class Counter(lsac.Agent):
    """Counts its own turns, and checks the count against what it knows of the game."""

    memory_size = 2

    def act(self, view, memory):
        fresh = memory[:, 0] == 0
        assert (view.wall_left[fresh] > 60).all()
        assert (memory[~fresh, 1] == view.seat[~fresh]).all()
        assert (memory[:, 0] <= 3 * (85 - view.wall_left)).all()
        memory[:, 0] += 1
        memory[:, 1] = view.seat
        self.longest = max(getattr(self, "longest", 0), memory[:, 0].max())
        return view.legal.argmax(axis=1)


def test_memory_belongs_to_one_seat_in_one_game(monkeypatch):
    monkeypatch.setattr(lsac.Agent, "most_tables", 4)
    agent = Counter()
    lsac.evaluate(agent, vs="random", games=20)
    assert 15 < agent.longest < 50


def test_ratings_recover_known_strengths():
    truth = np.array([300.0, 0, -100, -200])
    wins = 1e7 / (1 + np.exp((truth[None] - truth[:, None]) / ELO)) * (1 - np.eye(4))
    assert fit_ratings(wins) == pytest.approx(truth, abs=0.1)
    assert fit_ratings(np.array([[0, 1e6], [0, 0]])) == pytest.approx([1260.2, -1260.2], abs=0.1)


def test_a_league_plays_the_same_deals_as_a_match_and_its_intervals_narrow():
    names = ["random", "efficiency", "guide"]
    small, large = lsac.league(names, games=400), lsac.league(names, games=6400)
    frame = large.to_frame()
    assert frame.index.tolist() == ["efficiency", "guide", "random"]
    assert ((frame.ci_low < frame.rating) & (frame.rating < frame.ci_high)).all()
    assert ((frame.ci_high - frame.ci_low) < (small.to_frame().eval("ci_high - ci_low")) / 2).all()
    pairing = next(
        row for row in small.pairings if (row["agent"], row["vs"]) == ("guide", "efficiency")
    )
    assert pairing["wins"] == lsac.evaluate("guide", vs="efficiency", games=400).wins
