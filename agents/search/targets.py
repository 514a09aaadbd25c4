"""What the networks are taught: each seat's return, and the steps that follow a position."""

import numpy as np

from agents.base import sample
from agents.nets.world import DREW, GAME_OVER
from agents.objective import Rows
from agents.search.models import EngineModel, from_seat
from envs.compiler.compiled import compiled
from envs.tiles import GONG, OWN_GONG, SEATS

BRANCHES = 2  # from each position
BRANCH_NOISE = 0.5  # the share of their first actions that is drawn evenly

# The steps after n positions are columns of shape (n, unroll, ...):
#   made: the game had not ended before this step        action: the one taken
#   shift: the turn that it led to (see nets/world.py)   policy: of the seat that acts next
#   values: after the action, counted round from the seat that took it


@compiled
def lambda_returns(
    results: np.ndarray, values: np.ndarray, last: np.ndarray, trace: float
) -> np.ndarray:
    """The lambda-return of all seats, (n, 4), at each step of whole games. None crosses an end."""
    returns = results.copy()
    for row in range(len(last) - 2, -1, -1):
        if not last[row]:
            returns[row] = trace * returns[row + 1] + (1 - trace) * values[row + 1]
    return returns


def turn_after(
    actions: np.ndarray, shift: np.ndarray, over: np.ndarray, wall_shrank: np.ndarray
) -> np.ndarray:
    """The turn that each action led to. A kong's replacement is not the wall's next tile."""
    drew = wall_shrank & (actions != GONG) & (actions < OWN_GONG)
    return np.where(over, GAME_OVER, shift % SEATS + DREW * drew)


def played_steps(
    played: Rows, policy: np.ndarray, returns: np.ndarray, results: np.ndarray, unroll: int
) -> Rows:
    """The steps as the games went on. `returns` and `results` are counted from seat 0."""
    seat, last, wall = played["seat"], played["last"], played["wall_left"]
    now, made, steps = np.arange(len(seat)), np.ones(len(seat), np.bool_), []
    for _ in range(unroll):
        over, action = last[now], played["action"][now]
        after = now + ~over
        steps.append(
            {
                "made": made,
                "action": action,
                "shift": turn_after(action, seat[after] - seat[now], over, wall[after] < wall[now]),
                "values": from_seat(
                    np.where(over[:, None], results[now], returns[after]), seat[now]
                ),
                "policy": (policy[after] * ~over[:, None]).astype(np.float16),
            }
        )
        now, made = after, made & ~over
    return {name: np.stack([step[name] for step in steps], axis=1) for name in steps[0]}


def first_actions(policy: np.ndarray, legal: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(n, BRANCHES): different actions, unless only one is legal."""
    chances = (1 - BRANCH_NOISE) * policy + BRANCH_NOISE * legal / legal.sum(axis=1, keepdims=True)
    drawn = np.argsort(-chances / rng.exponential(size=chances.shape), axis=1)[:, :BRANCHES]
    return np.where(np.take_along_axis(legal, drawn, axis=1), drawn, drawn[:, :1])


def branch_steps(
    engine: EngineModel, actions: np.ndarray, unroll: int, rng: np.random.Generator
) -> Rows:
    """The steps that would follow these actions, with the networks' own values and policies."""
    trees, shape = np.arange(len(actions)), (len(actions), unroll)
    steps: Rows = {
        "made": np.zeros(shape, np.bool_),
        "action": np.zeros(shape, np.int64),
        "shift": np.zeros(shape, np.int64),
        "values": np.zeros((*shape, SEATS), np.float32),
        "policy": np.zeros((*shape, engine.actions), np.float16),
    }
    wall = engine.wall_left.reshape(unroll + 1, -1)
    for number in range(unroll):
        leaves = engine.expand(trees, np.full(len(trees), number), actions, number + 1)
        going = leaves.priors.sum(axis=1) > 0
        shrank = wall[number + 1, trees] < wall[number, trees]
        steps["made"][trees, number], steps["action"][trees, number] = True, actions
        steps["shift"][trees, number] = turn_after(actions, leaves.shift, ~going, shrank)
        steps["values"][trees, number] = from_seat(leaves.values, -leaves.shift)
        steps["policy"][trees, number] = leaves.priors
        trees, actions = trees[going], sample(leaves.priors, rng.random(len(trees)))[going]
    return steps
