"""Suphx's global reward prediction (its section 3.2): what each round did for the final rank."""

import copy

import numpy as np
import torch
from torch import Tensor, nn

from envs.game import ranks_of
from envs.table_rules import TENHOU, rounds_after
from envs.tiles import SEATS

RANK_REWARDS = np.array([2, 1, 0, -3], np.float32)  # in Tenhou's proportions, at 7 dan
POINTS = 10_000
INPUTS = 5 * SEATS + 4
BATCH, PASSES, RATE, CHECKED_SHARE = 64, 12, 3e-3, 0.1


def _after(rounds: np.ndarray) -> np.ndarray:
    return rounds["scores"] + rounds["change"]


def final_rewards(rounds: np.ndarray) -> np.ndarray:
    """(matches, 4), for rounds as `Outcome.rounds` has them."""
    last = rounds["played"].sum(axis=1) - 1
    return RANK_REWARDS[ranks_of(_after(rounds)[np.arange(len(rounds)), last])]


def describe(rounds: np.ndarray) -> Tensor:
    """(matches * 4, rounds, INPUTS): each round's end, with the seats counted round from each."""
    after, relative = _after(rounds), (np.arange(SEATS)[:, None] + np.arange(SEATS)) % SEATS
    by_seat = [rounds["change"] / POINTS, rounds["dealer"][..., None] == np.arange(SEATS)]
    seats = [np.moveaxis(part[..., relative], 2, 1) for part in by_seat]
    own = after.transpose(0, 2, 1)[..., None]
    gaps = (np.sort(np.moveaxis(after[..., relative], 2, 1)) - own) / POINTS
    rank = ranks_of(after).transpose(0, 2, 1)[..., None] == np.arange(SEATS)
    number = rounds["wind"] * SEATS + rounds["dealer"]
    is_last = rounds_after(TENHOU, number) == 0
    table = np.stack([number / 4, is_last, rounds["honba"] / 4, rounds["sticks"] / 2], axis=2)
    table = np.broadcast_to(table[:, None], gaps.shape)
    inputs = np.concatenate(
        [*seats, gaps, np.tanh(3 * gaps), rank, table], axis=3, dtype=np.float32
    )
    return torch.from_numpy(inputs).flatten(0, 1)


class RewardPredictor(nn.Module):
    """Figure 7: two GRU layers and two dense ones. It works on the CPU, beside the games."""

    def __init__(self, hidden: int = 32) -> None:
        super().__init__()
        self.gru = nn.GRU(INPUTS, hidden, 2, batch_first=True)
        self.head = nn.Sequential(nn.Linear(hidden, hidden), nn.ReLU(), nn.Linear(hidden, 1))

    def forward(self, inputs: Tensor) -> Tensor:
        return self.head(self.gru(inputs)[0])[:, :, 0]

    @torch.no_grad()
    def predict(self, rounds: np.ndarray) -> np.ndarray:
        """Each seat's final reward, as foreseen after each round: (matches, rounds, 4)."""
        return self(describe(rounds)).numpy().reshape(len(rounds), SEATS, -1).transpose(0, 2, 1)

    def round_rewards(self, rounds: np.ndarray) -> np.ndarray:
        """Each round's change in the prediction. A match's rewards add up to its final one."""
        known = np.where(
            goes_on(rounds)[..., None], self.predict(rounds), final_rewards(rounds)[:, None]
        )
        return np.diff(known, axis=1, prepend=np.float32(0))


def goes_on(rounds: np.ndarray) -> np.ndarray:
    """(matches, rounds): whether another round follows, so that there is something to predict."""
    return np.arange(1, rounds.shape[1] + 1) < rounds["played"].sum(axis=1, keepdims=True)


def squared_errors(predictions: np.ndarray, rounds: np.ndarray) -> np.ndarray:
    """Each match's mean squared error: equation 4."""
    errors = np.square(predictions - final_rewards(rounds)[:, None]).mean(axis=2)
    return (errors * goes_on(rounds)).sum(axis=1) / goes_on(rounds).sum(axis=1).clip(min=1)


def predict_by_rank(known: np.ndarray, rounds: np.ndarray) -> np.ndarray:
    """The yardstick: the mean final reward, in the known matches, of the present rank."""
    ranks, going = ranks_of(_after(known)), goes_on(known)
    rewards = np.broadcast_to(final_rewards(known)[:, None], ranks.shape)
    means = np.bincount(ranks[going].ravel(), rewards[going].ravel(), SEATS) / max(1, going.sum())
    return means[ranks_of(_after(rounds))]


def new_predictor(seed: int) -> RewardPredictor:
    """Untrained. Its weights depend on the seed alone."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        return RewardPredictor()


def fit_predictor(rounds: np.ndarray, seed: int) -> RewardPredictor:
    """Train on whole matches, and keep the pass that does best on a tenth of them."""
    predictor, rng = new_predictor(seed), np.random.default_rng(seed)
    checked, taught = np.split(rng.permutation(rounds), [max(1, int(CHECKED_SHARE * len(rounds)))])
    taught = taught if len(taught) else checked
    inputs, wanted = describe(taught), torch.from_numpy(final_rewards(taught).reshape(-1, 1))
    going = torch.from_numpy(goes_on(taught).repeat(SEATS, axis=0))
    optimiser, passes = torch.optim.Adam(predictor.parameters()), []
    for number in range(PASSES):
        optimiser.param_groups[0]["lr"] = RATE * (1 - number / PASSES)
        for rows in torch.from_numpy(rng.permutation(len(inputs))).split(BATCH):
            length = max(1, int(going[rows].sum(dim=1).max()))
            errors = (predictor(inputs[rows, :length]) - wanted[rows]) * going[rows, :length]
            optimiser.zero_grad()
            (errors.square().sum() / len(rows)).backward()
            optimiser.step()
        passes.append(
            (squared_errors(predictor.predict(checked), checked).mean(), copy.deepcopy(predictor))
        )
    return min(passes, key=lambda one: one[0])[1].eval()
