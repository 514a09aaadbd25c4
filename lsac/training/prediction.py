"""Trains the reward predictor at the start of a stage, from records or from self-play."""

from functools import partial

import numpy as np

from agents.base import Agent
from agents.reward_predictor import RewardPredictor, fit_predictor, predict_by_rank, squared_errors
from envs.deals import Stream, deal_seeds
from envs.errors import LsacError
from envs.game import ROUND
from envs.outcomes import Rounds
from envs.rules import RULES, make_game
from envs.table_rules import TableRules
from envs.tiles import SEATS
from lsac.play.rollout import Runner
from lsac.play.workers import Workers
from lsac.records.dataset import Dataset
from lsac.records.selection import TEST, TEST_SHARE, TRAINING
from lsac.training.rewards import Reward


class Predicted(Reward):
    """The gain in the final reward that Suphx's network foresees. It needs whole matches."""

    def __init__(self, predictor: RewardPredictor) -> None:
        self.predictor = predictor

    def rewards(self, rounds: Rounds) -> np.ndarray:
        return self.predictor.round_rewards(rounds.records)[rounds.records["played"]]


def _play(agent: Agent, rules: str, table: TableRules, seeds: np.ndarray) -> np.ndarray:
    runner = Runner(make_game(rules, len(seeds), table=table), [agent])
    return runner.play(seeds, np.zeros((len(seeds), SEATS), np.int8)).rounds


def played_matches(
    agent: Agent, rules: str, table: TableRules, games: int, seed: int, workers: Workers
) -> tuple[np.ndarray, np.ndarray]:
    """The rounds of matches in which an agent has all seats: those to train on, and to test on."""
    seeds, size = deal_seeds(Stream.PREDICTOR, seed, 0, games), RULES[rules].batch
    parts = list(
        workers.map(partial(_play, agent, rules, table), np.split(seeds, range(size, games, size)))
    )
    rounds = np.zeros((games, max(part.shape[1] for part in parts)), ROUND)
    for number, part in enumerate(parts):
        rounds[number * size :][:size, : part.shape[1]] = part
    tested = max(1, int(TEST_SHARE * games))
    return rounds[tested:], rounds[:tested]


def recorded_matches(data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The same from records."""
    known = data.matches(data.numbers(TRAINING))
    if not len(known):
        raise LsacError("these records hold no whole match to train the reward predictor on.")
    return known, data.matches(data.numbers(TEST))


def train_predictor(
    known: np.ndarray, unseen: np.ndarray, table: TableRules, seed: int
) -> tuple[RewardPredictor, dict[str, np.ndarray]]:
    """A predictor, and on each unseen match its squared error and that of the present rank."""
    predictor = fit_predictor(known, table, seed)
    if not len(unseen):
        return predictor, {}
    foreseen = {
        "predictor_error": predictor.predict(unseen),
        "rank_only_error": predict_by_rank(known, unseen, table),
    }
    return predictor, {
        name: squared_errors(values, unseen, table) for name, values in foreseen.items()
    }
