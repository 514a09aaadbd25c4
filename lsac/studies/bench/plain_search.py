"""One tree in plain Python: what the batched search is timed against, and tested against."""

import math
from dataclasses import dataclass, field

import numpy as np

from agents.search.tree import LEAST_PRIOR, MOST_EDGES, Leaves, Model


@dataclass
class Node:
    """`values` is the sum of what has come back through it, for each seat from the root's."""

    number: int
    mover: int
    own: np.ndarray
    priors: dict[int, float]
    values: np.ndarray
    visits: int = 0
    children: dict[int, "Node"] = field(default_factory=dict)


def _node(number: int, before: int, leaf: Leaves, least: float) -> Node:
    mover = (before + int(leaf.shift[0])) % leaf.values.shape[1]
    likely = {action: float(prior) for action, prior in enumerate(leaf.priors[0]) if prior > least}
    kept = sorted(sorted(likely, key=lambda action: -likely[action])[:MOST_EDGES])
    own = np.roll(leaf.values[0].astype(np.float64), mover)
    return Node(number, mover, own, {action: likely[action] for action in kept}, 0 * own)


def _best_action(node: Node, exploration: float) -> int:
    def bound(action: int) -> float:
        child = node.children.get(action)
        value = (child or node).values[node.mover] / (child or node).visits
        tries = child.visits if child else 0
        return value + exploration * math.sqrt(node.visits) * node.priors[action] / (1 + tries)

    return max(node.priors, key=bound)


def plain_search(
    model: Model, leaf: Leaves, simulations: int, exploration: float, tree: int = 0
) -> dict[int, int]:
    """The visits of each action tried at the root. `tree` is its number for the model."""
    root = _node(0, 0, leaf, 0.0)
    root.values, root.visits = root.own.copy(), 1
    for number in range(1, simulations + 1):
        path = [root]
        while path[-1].priors and path[-1].visits:
            node, action = path[-1], _best_action(path[-1], exploration)
            if action not in node.children:
                found = model.expand(*np.array([[tree], [node.number], [action]]), number)  # type: ignore[call-arg]
                node.children[action] = _node(number, node.mover, found, LEAST_PRIOR)
            path.append(node.children[action])
        for node in path:
            node.values, node.visits = node.values + path[-1].own, node.visits + 1
    return {action: child.visits for action, child in root.children.items()}
