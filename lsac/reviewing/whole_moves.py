"""A call or a riichi and its discard are one move, which the rules ask for in two steps."""

from collections.abc import Callable

import numpy as np

from envs.game import View
from envs.lookahead.follow_ups import follow_ups, followed_actions
from envs.moves import NO_ACTION

# From a view and an agent's memories: its actions, (n,), and the values of all, (n, actions).
Step = Callable[[View, list[np.ndarray]], tuple[np.ndarray, np.ndarray]]


def with_discards(
    view: View, memories: list[np.ndarray], values: np.ndarray, step: Step, are_whole: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The values, with each call or riichi at that of the agent's discard; and those discards.

    Both are (n, actions), and an action that no discard follows has NO_ACTION. Values that
    `are_whole` hold the best discard already, and fall only if the agent's is another.
    """
    values, then = values.copy(), np.full(values.shape, NO_ACTION)
    rows, actions = followed_actions(view).nonzero()
    if not len(rows):
        return values, then
    after = follow_ups(view, rows, actions)
    discards, later = step(after, [memory[rows] for memory in memories])
    chosen = later[np.arange(len(rows)), discards]
    if are_whole:
        values[rows, actions] += chosen - later.max(axis=1, where=after.legal, initial=-np.inf)
    else:
        values[rows, actions] = chosen
    then[rows, actions] = discards
    return values, then
