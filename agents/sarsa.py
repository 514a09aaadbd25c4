"""The learner `sarsa`: Expected Sarsa(lambda) on afterstates, with one network and no actor.

Its policy is the softmax of its values. Most of a round's result is chance, and three things keep
that out of what it learns from:

- Whether a discard deals in is left to the beliefs, which learn from every tile and not only from
  the one that was thrown. The network has a value for each of the two cases.
- The luck of the draws is measured with the hidden tiles in view, and has a mean of zero however
  anybody plays. The network learns what each kind of it is worth, and that is taken off.
- Each error is divided by its typical size, so that a few wild turns do not drown the quiet ones.
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from agents.base import sample
from agents.imitation import guide_terms
from agents.learner import CHUNK, Learner, LearnerSettings, MakeNetwork, Policy, finite
from agents.masked import cross_entropy, probabilities
from agents.nets.afterstate import Afterstate, forecast_of
from agents.objective import Batch, Objective, Progress, Rows, joined
from agents.settings import TINY, setting
from envs.compiler.compiled import compiled
from envs.errors import LsacError
from envs.features import Encoder
from envs.features.cells import ACTION_AT
from envs.features.endings import endings_of
from envs.game import View
from envs.rules import RULES
from envs.tiles import KINDS, KITA, PLAIN

THROWS = (PLAIN < KINDS) | (PLAIN == KITA)  # the actions on which another seat may win at once
WANDERING_HEAT = 10  # times the temperature
TARGET_HEAT = 0.5  # the same, for the policy whose values are learned
LEAST_ERROR, LOG_SPREADS = 0.05, (-2.5, 0.0)  # no decision gets a weight out of proportion
DEALT_IN_WEIGHT, SPREAD_WEIGHT = 0.3, 0.05


@dataclass(frozen=True)
class SarsaSettings(LearnerSettings):
    """The settings of one stage."""

    batch: int = setting(2048, "decisions in one update", low=1, usual="batch_size")
    rate: float = setting(2e-3, "the learning rate", usual="lr learning_rate")
    reuse: float = setting(1.0, "passes over each rollout", low=TINY, usual="n_epochs")
    trace: float = setting(0.6, "lambda, of the return", high=1, usual="gae_lambda lambda")
    temperature: float = setting(0.03, "of the policy, in units of reward", low=TINY)
    temperature_end: float = setting(1.0, "the share of it left at the stage's end", low=TINY)
    wandering: float = setting(0.02, "the share of decisions at ten times that temperature", high=1)
    endings_weight: float = setting(0.3, "under riichi, weight of the loss on how a round ends")
    draw_luck: bool = setting(True, "take the luck of the draws out of the returns")


@compiled
def best_rows(numbers: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(n, rows) bool: of each action's rows, which follow each other, the one of highest value."""
    is_best = np.zeros(values.shape, np.bool_)
    for decision in range(len(values)):
        best = 0
        for row in range(values.shape[1]):
            if not numbers[decision, row]:
                break
            is_same = row > 0 and numbers[decision, row] == numbers[decision, best]
            if not is_same or values[decision, row] > values[decision, best]:
                is_best[decision, best] &= not is_same
                is_best[decision, row], best = True, row
    return is_best


@compiled
def lambda_targets(
    returns: np.ndarray,
    endings: np.ndarray,
    last: np.ndarray,
    dealt_in: np.ndarray,
    expected: np.ndarray,
    predicted: np.ndarray,
    chances: np.ndarray,
    trace: float,
) -> None:
    """Fill `returns` and `endings` backwards from each round's last row.

    `expected` is each position's value. `predicted` and `chances` are the network's return and
    endings for the action played, with its luck. A deal-in adds nothing to the returns before it,
    since `expected` has its risk already.
    """
    for row in range(len(returns) - 2, -1, -1):
        if last[row]:
            continue
        returns[row], kept = expected[row + 1], np.float32(1)
        if not dealt_in[row + 1]:
            returns[row] += trace * (returns[row + 1] - predicted[row + 1])
            kept = np.float32(trace)
        for at in range(endings.shape[1]):
            endings[row, at] = kept * endings[row + 1, at] + (1 - kept) * chances[row + 1, at]


class Sarsa(Learner):
    """It plays the action of highest value."""

    Settings = SarsaSettings
    settings: SarsaSettings
    learns_from_endings = values_whole_moves = True

    def __init__(self, encoder: Encoder, make_network: MakeNetwork) -> None:
        super().__init__(encoder, make_network)
        network = make_network(self.actions)
        if not isinstance(network, Afterstate):
            raise LsacError('the learner "sarsa" needs network.kind = "afterstate".')
        self.network = network

    @property
    def values_each_action(self) -> bool:
        return self.knows_values

    @property
    def learns_from_luck(self) -> bool:
        return self.settings.draw_luck

    def policy(self) -> Policy:
        settings = self.settings
        gain = 1 / (settings.temperature * settings.temperature_end)
        return Policy(self.network, settings.rate, settings.batch, 30_000, settings.reuse, gain)

    def scores(self, features: np.ndarray, memory: np.ndarray) -> np.ndarray:
        return self.infer(self.network, features)

    def q_estimates(self, view: View, memory: np.ndarray) -> np.ndarray:
        return self.rate(view, memory)

    def explore(
        self, seen: Rows, luck: np.ndarray, memory: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, Rows]:
        settings, features = self.settings, seen["features"]
        temperature = settings.temperature * settings.temperature_end**progress.fraction
        outputs, choices = self._forecast(features)
        logits = forecast_of(outputs).value / temperature
        policy = (1 - settings.wandering) * probabilities(logits, choices)
        policy += settings.wandering * probabilities(logits / WANDERING_HEAT, choices)
        rows = sample(policy, luck)
        notes = self._notes(features, outputs, choices, rows, temperature)
        actions = notes["played"][:, 0, ACTION_AT].astype(np.int64) - 1
        if not settings.guide_weight:  # which alone needs the other rows
            notes["features"] = notes["legal"] = np.zeros((len(rows), 1), np.int8)
        return actions, notes

    def prepare(self, played: Rows) -> dict[str, Rows]:
        if "expected" not in played:
            played = played | self._notes_of_others(played["features"], played["action"])
        last, forecast = played["last"], forecast_of(played["outputs"])
        seats, rounds = played["seat"][last], played["ending"]
        throws, dealt_in = THROWS[played["action"]], np.zeros_like(last)
        if self.beliefs:  # without them, the risk is learned like anything else
            dealt_in[last] = rounds["dealt_in"][np.arange(len(seats)), seats] & throws[last]
        returns, endings = played["reward"].copy(), np.zeros(forecast.endings.shape, np.float32)
        if self.network.endings:
            endings[last] = endings_of(rounds, seats, RULES[self.encoder.rules].players)
        luck = played["luck"] if "luck" in played else np.zeros(forecast.luck.shape, np.float32)
        predicted = np.where(throws, forecast.if_passed, forecast.value)
        predicted += np.einsum("ij,ij->i", luck, forecast.luck)
        chances = probabilities(forecast.endings, np.ones(endings.shape, np.bool_))
        estimates = played["expected"], predicted, chances
        lambda_targets(returns, endings, last, dealt_in, *estimates, self.settings.trace)
        rows = {"played": played["played"], "throws": throws, "dealt_in": dealt_in, "luck": luck}
        if self.settings.guide_weight:
            rows |= {name: played[name] for name in ("features", "legal", "guide")}
        return {"values": rows | {"return": returns, "endings": endings}}

    def loss(self, batch: Batch, progress: Progress) -> dict[str, Tensor]:
        """The weighted squared error of the played row's return, and what helps to learn it."""
        settings, passed = self.settings, ~batch["dealt_in"]
        with self.precision():
            forecast = forecast_of(self.network.forecast(batch["played"])[:, 0])
        # A claim's discard is still to come, so its return has the risk in it.
        predicted = torch.where(batch["throws"], forecast.if_passed, forecast.value)
        predicted = predicted + (forecast.luck * batch["luck"]).sum(dim=1)
        error = torch.where(passed, predicted, forecast.if_dealt_in) - batch["return"]
        weight = (-forecast.spread.detach().clamp(*LOG_SPREADS)).exp()
        terms = {"values": (torch.where(passed, weight, DEALT_IN_WEIGHT) * error.square()).mean()}
        size = error.detach().abs() + LEAST_ERROR
        surprise = forecast.spread + size * (-forecast.spread).exp()  # under Laplace's distribution
        terms["spread"] = SPREAD_WEIGHT * (surprise * passed).mean()
        if self.network.endings:
            wanted, found = batch["endings"] * passed[:, None], forecast.endings.log_softmax(dim=1)
            terms["endings"] = settings.endings_weight * cross_entropy(wanted, found)
        if settings.guide_weight:
            logits = self.policy().gain * self.network(batch["features"])
            terms |= guide_terms(settings, logits, batch, progress)
        return terms

    def objectives(self) -> list[Objective]:
        settings, rates = self.settings, [(self.network, self.settings.rate)]
        return [
            Objective("values", self.loss, rates, settings.batch, settings.reuse, 0, "shuffled")
        ]

    def _forecast(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The outputs of all rows, and the rows to choose from."""
        with self.inferring(), self.precision():
            outputs = self.network.forecast(self.tensor(features)).cpu().numpy()
        values = finite(forecast_of(outputs).value, [self.network])
        return outputs, best_rows(features[:, :-1, ACTION_AT], values)

    def _notes(
        self,
        features: np.ndarray,
        outputs: np.ndarray,
        choices: np.ndarray,
        rows: np.ndarray,
        temperature: float,
    ) -> Rows:
        """The played row with the position's, its outputs, and the position's value."""
        values, each = forecast_of(outputs).value, np.arange(len(rows))
        policy = probabilities(values / (TARGET_HEAT * temperature), choices)
        return {
            "played": features[each[:, None], np.column_stack([rows, np.full_like(rows, -1)])],
            "outputs": outputs[each, rows],
            "expected": np.einsum("ij,ij->i", policy, values),
        }

    def _notes_of_others(self, features: np.ndarray, actions: np.ndarray) -> Rows:
        """The same for actions that it did not choose. One that it may not take has no row."""
        parts = []
        for first in range(0, len(features), CHUNK):
            some, numbers = (
                features[first : first + CHUNK],
                actions[first : first + CHUNK, None] + 1,
            )
            outputs, choices = self._forecast(some)
            rows = (choices & (some[:, :-1, ACTION_AT] == numbers)).argmax(axis=1)
            parts.append(self._notes(some, outputs, choices, rows, self.settings.temperature))
        return joined(parts)
