"""Suphx's run-time adaptation (its section 4.3): whether its update is more than noise, and gains.

Whole matches would need a new update for each round, and thousands of rounds. As in the paper, a
few hands are each tested on many new deals instead.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import torch
from torch.nn.functional import cosine_similarity
from torch.nn.utils import parameters_to_vector

from agents.learner import Learner
from envs.deals import Stream, deal_seeds
from envs.game import View, take_rows
from envs.rules import MJAI_RULES, make_game
from envs.rules.redeal import redeal_round
from envs.rules.riichi.own_draws import OwnDraws
from envs.rules.riichi.ranks import standing_at
from envs.tiles import SEATS
from lsac.arena.statistics import mean_interval
from lsac.output.table import Difference, Estimate, Table, points, verdict
from lsac.play.rollout import Runner, repeatable_arithmetic
from lsac.roster.adaptation import adapted
from lsac.roster.loading import load_agent
from lsac.studies.context import Parts, Setup, scaled
from lsac.studies.riichi.sides import OURS

HANDS, TEST_DEALS = 10, 10_000
# So many deals for each update, and so many hands that get a second update to compare.
COMPARED = {512: HANDS, 4096: HANDS, 100_000: 4}
TESTED = (4096, 100_000)  # the updates that are also played with
ByDeals = dict[int, float]


def _hands(learner: Learner, count: int) -> tuple[list[View], float]:
    """A seat's first decision in a random round of each of some matches; and their length."""
    firsts: list[dict[int, View]] = [{} for _ in range(count)]

    def keep(agent: int, tables: np.ndarray, view: View, actions: np.ndarray) -> None:
        for row, table in enumerate(tables):
            number, seat = int(view.details["round"][row]), view.seat[row]
            if number not in firsts[table] and seat == (table + number) % SEATS:
                firsts[table][number] = take_rows(view, np.array([row]))

    runner, rng = Runner(make_game("riichi", count), [learner]), np.random.default_rng(0)
    outcome = runner.play(deal_seeds(Stream.TEST, 0, 0, count), np.zeros((count, SEATS)), keep)
    hands = [by_round[rng.choice(list(by_round))] for by_round in firsts]
    return hands, float(outcome.rounds["played"].sum() / count)


def _rank_after(view: View, player: Learner, others: Learner, seeds: np.ndarray) -> float:
    """The viewer's mean predicted rank after some deals that keep its hand."""
    game, seat = OwnDraws(MJAI_RULES, len(seeds)), view.seat[0]
    runner = Runner(redeal_round(view, seeds, game), [player, others])
    runner.seating[:] = np.arange(SEATS) != seat
    with repeatable_arithmetic():
        runner.advance()
    return float(standing_at(*game.next_starts()).ranks()[:, seat].mean())


def _update(learner: Learner, tuned: Learner) -> torch.Tensor:
    after, before = (
        parameters_to_vector(agent.policy().network.parameters()) for agent in (tuned, learner)
    )
    return (after - before).detach()


def _study(learner: Learner, scale: float, hand: tuple[int, View]) -> tuple[ByDeals, ByDeals]:
    """For one hand: the cosines of two updates, and the changes in rank."""
    (number, view), cosines, changes = hand, {}, {}
    seeds = deal_seeds(Stream.TEST, 1 + number, 0, scaled(TEST_DEALS, scale))
    before = _rank_after(view, learner, learner, seeds)
    for deals, hands in COMPARED.items():
        tuned = adapted(learner, view, scaled(deals, scale))
        if number < hands:
            again = adapted(learner, view, scaled(deals, scale), seed=1)
            cosines[deals] = float(
                cosine_similarity(_update(learner, tuned), _update(learner, again), 0)
            )
        if deals in TESTED:
            changes[deals] = _rank_after(view, tuned, learner, seeds) - before
    return cosines, changes


def _agreement(found: Sequence[ByDeals]) -> Iterator[dict[str, Any]]:
    for deals in COMPARED:
        cosines = np.array([hand[deals] for hand in found if deals in hand])
        cell = Estimate(float(cosines.mean()), mean_interval(cosines), ".2f")
        row = {"deals for an update": deals, "hands": len(cosines), "cosine": cell}
        yield row | {"least": round(cosines.min(), 2), "most": round(cosines.max(), 2)}


def _gains(found: Sequence[ByDeals], rounds: float) -> Iterator[dict[str, Any]]:
    for deals in TESTED:
        changes = np.array([hand[deals] for hand in found])
        gap = Difference(float(changes.mean()), mean_interval(changes))
        yield {
            "deals for an update": deals,
            "hands that gain": f"{(changes < 0).sum()} of {len(changes)}",
            "change in rank, a round": points(gap, 1, "+.4f"),
            "a match": points(gap, rounds, "+.3f"),
            "verdict": verdict(gap, higher_is_better=False),
        }


def adaptation(setup: Setup) -> Parts:
    """On the shipped agent."""
    learner = load_agent(OURS, "riichi").agent
    assert isinstance(learner, Learner)
    hands, rounds = _hands(learner, scaled(HANDS, setup.scale, 2))
    work = partial(_study, learner, setup.scale)
    cosines, changes = zip(*setup.workers.map(work, enumerate(hands)), strict=True)
    of_cosines = (
        "The cosine between two changes of the weights, made for the same hand from different "
        "simulated deals. At 0 an update is noise, and at 1 it is always the same. The mean has "
        "a 95% interval where there are enough hands for one."
    )
    of_gain = (
        "The shipped `lsac-plus` is tuned to each hand, with the rank as the reward. It then plays "
        f"{TEST_DEALS:,} new deals with that hand against three untuned copies, and so does the "
        "untuned agent. Less is better. The 95% intervals are over hands, and a match has "
        f"{rounds:.1f} rounds. The last row has the paper's numbers of deals. There, the adapted "
        'agent had a "winning rate" of 66% against the unadapted one, on hundreds of hands.'
    )
    return {
        "cosines": Table("Whether two updates agree", list(_agreement(cosines)), of_cosines),
        "adapted": Table("What adaptation gains", list(_gains(changes, rounds)), of_gain),
    }
