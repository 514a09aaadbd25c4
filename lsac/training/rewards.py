"""The Reward seam: what each round pays each seat in training."""

from abc import ABC, abstractmethod

import numpy as np

from agents.registry import find_class, made_from
from envs.errors import LsacError
from envs.features.own import checked_numbers
from envs.outcomes import Rounds
from envs.tiles import SEATS

LARGEST = 1000  # no round pays a tenth of this, so a larger reward is in the wrong unit


class Reward(ABC):
    """A reward of your own: a function of how some rounds ended."""

    @abstractmethod
    def rewards(self, rounds: Rounds) -> np.ndarray:
        """(n, 4): what each round pays each seat. A usual win is worth between 1 and 3."""


class Points(Reward):
    """The game's points."""

    def rewards(self, rounds: Rounds) -> np.ndarray:
        return rounds.points_reward


class Rank(Reward):
    """The gain in the expected placement points."""

    def rewards(self, rounds: Rounds) -> np.ndarray:
        return rounds.rank_reward


class Nothing(Reward):
    """A control."""

    def rewards(self, rounds: Rounds) -> np.ndarray:
        return np.zeros_like(rounds.points_reward)


BUILT_IN = {"points": Points, "rank": Rank, "none": Nothing}


def load_reward(name: str) -> Reward:
    """For one of `BUILT_IN`, or `file.py:Class`."""
    return made_from(BUILT_IN.get(name) or find_class("reward", name, {}), Reward, name)


def rewards_by_game(reward: Reward, rounds: Rounds, players: int) -> np.ndarray:
    """(games, rounds, 4) float32, checked. The reward may be a user's."""
    name, wanted = f"{type(reward).__name__}.rewards", rounds.points.shape
    because = ", a row for each round and a column for each seat"
    paid = checked_numbers(name, lambda: reward.rewards(rounds), wanted, because)[:, :players]
    if not np.isfinite(paid).all():
        raise LsacError(f"{name} returned a number that is not finite.")
    if (largest := np.abs(paid).max()) > LARGEST:
        raise LsacError(
            f"{name} returned a reward of size {largest:,.0f}, where a usual win should be worth "
            "between 1 and 3. rounds.points_reward has the points on that scale."
        )
    rewards = np.zeros((*rounds.records.shape, SEATS), np.float32)
    rewards[rounds.records["played"], :players] = paid
    return rewards
