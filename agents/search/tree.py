"""The search of the tree-search paper's section 3.1.1. Equation numbers are the paper's.

There is one tree for each table, all in one array. A simulation walks down every tree in
compiled code, asks the model once about all the new leaves, and backs their values up.
"""

from functools import cache
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import numpy as np

from envs.compiler.compiled import kernel

Node = Any  # one record of `_node_type`
MOST_EDGES = 16  # of a node: the likeliest actions. No position has more legal ones
LEAST_PRIOR = 1e-3  # below the root, a less likely action is not tried
NOISE_SHARE, NOISE_MOVES = 0.3, 10.0  # equations A2


class Leaves(NamedTuple):
    """What a model says of one new node in each of some trees."""

    priors: np.ndarray  # (n, actions) float32; all zero where the game is over
    values: np.ndarray  # (n, seats) float32, counted round from the seat to act at the node
    shift: np.ndarray  # (n,) int64: how many seats on from the parent's that seat is: equation 6


class Model(Protocol):
    """What happens after an action. It keeps whatever it needs to know of each node."""

    def expand(
        self, trees: np.ndarray, parents: np.ndarray, actions: np.ndarray, node: int
    ) -> Leaves:
        """Make `node` the child of `parents` by `actions`, in each of `trees`."""


@cache
def _node_type(seats: int) -> np.dtype:
    """Seats are counted round from the root's. After the edges tried comes the next to try."""
    counts: list[tuple] = [(name, np.int32) for name in ("parent", "mover", "row", "tried")]
    counts += [(name, np.bool_) for name in ("needs_edge", "has_next")]
    edges = [(name, np.int16, MOST_EDGES) for name in ("child", "action")]
    sums = [("visits", np.int32), ("values", np.float32, seats)]  # of all that came back through it
    return np.dtype([*counts, *sums, *edges, ("prior", np.float32, MOST_EDGES)], align=True)


@kernel
def _best_edge(nodes: np.ndarray, node: Node, exploration: float) -> int:
    """Equation 2. Of the untried edges, only the likeliest can be the best."""
    # Departures: an untried action is worth what its node is, not 0, and the node's own first
    # visit counts, so that the first choice follows the prior.
    best, highest, reach = node.tried * 1, -np.inf, exploration * np.sqrt(node.visits)
    if node.has_next:
        highest = node.values[node.mover] / node.visits + reach * node.prior[best]
    for edge in range(node.tried):
        child = nodes[node.child[edge]]
        bound = child.values[node.mover] / child.visits
        bound += reach * node.prior[edge] / (1 + child.visits)
        best, highest = edge if bound > highest else best, max(bound, highest)
    return best


@kernel
def _add_edge(node: Node, priors: np.ndarray, least: float) -> None:
    """Give a node the likeliest action that it has not tried, if one is left.

    Most nodes are never reached again, so this waits until one is.
    """
    # The bits of a prior sort as it does, and the largest of whole numbers is found in parallel.
    top = 0
    for action in range(len(priors)):
        bits: Any = np.float32(priors[action]).view(np.int32)
        top = max(top, bits << 16 | 0xFFFF - action)
    best = 0xFFFF - (top & 0xFFFF)
    highest = priors[best]
    node.has_next = highest > least and node.tried < MOST_EDGES
    if node.has_next:
        node.action[node.tried], node.prior[node.tried], priors[best] = best, highest, 0
    node.needs_edge = False


@kernel
def _back_up(nodes: np.ndarray, number: int, count: int) -> None:
    """Equations 9: add a leaf's value, which is its sum over `count`, to every node above it."""
    leaf, share = nodes[number], np.float32(1 / count)
    while number:
        number = nodes[number].parent * 1
        above = nodes[number]
        above.visits += 1
        for seat in range(len(leaf.values)):
            above.values[seat] += leaf.values[seat] * share


@kernel
def _count_again(nodes: np.ndarray, number: int) -> None:
    """A walk has come to a node at which the game is over."""
    node = nodes[number]
    _back_up(nodes, number, node.visits * 1)
    for seat in range(len(node.values)):
        node.values[seat] *= (node.visits + 1) / node.visits
    node.visits += 1


@kernel
def _select(forest: np.ndarray, priors: np.ndarray, exploration: float, new: np.ndarray) -> int:
    """Walk down each tree, and count those that reach a new edge.

    priors: (nodes, rows, actions). new: (3, trees), for each one's number, node and action.
    """
    count = 0
    for tree, nodes in enumerate(forest):
        number = 0
        while True:
            node = nodes[number]
            if node.needs_edge:
                _add_edge(node, priors[number, node.row], np.float32(LEAST_PRIOR * (number > 0)))  # type: ignore[arg-type]
            if not (node.tried or node.has_next):
                _count_again(nodes, number)
                break
            edge = _best_edge(nodes, node, exploration)
            if edge == node.tried:
                new[0, count], new[1, count], new[2, count] = tree, number, node.action[edge]
                count += 1
                break
            number = node.child[edge] * 1
    return count


@kernel
def _grow(
    forest: np.ndarray,
    new: np.ndarray,
    number: int,
    values: np.ndarray,
    shift: np.ndarray,
) -> None:
    """Make node `number` in the first trees of `new`, from the fields of Leaves."""
    for row in range(len(values)):
        nodes = forest[new[0, row]]
        node, parent, seats = nodes[number], nodes[new[1, row]], len(nodes[0].values)
        node.parent, node.mover, node.visits = new[1, row], 0, 1
        node.row, node.tried, node.needs_edge = row, 0, True
        if number:
            node.mover = (parent.mover + shift[row]) % seats
            parent.child[parent.tried] = number
            parent.tried, parent.needs_edge = parent.tried + 1, True
        for seat in range(seats):  # equations 7 and 8
            node.values[(node.mover + seat) % seats] = values[row, seat]
        _back_up(nodes, number, 1)


def with_noise(priors: np.ndarray, legal: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Equations A2: Dirichlet noise for the root, over the legal actions."""
    noise = np.zeros_like(priors)
    noise[legal] = rng.gamma((NOISE_MOVES / legal.sum(axis=1))[legal.nonzero()[0]])
    return (1 - NOISE_SHARE) * priors + NOISE_SHARE * noise / noise.sum(axis=1, keepdims=True)


def without_noise(visits: np.ndarray, priors: np.ndarray, noisy: np.ndarray) -> np.ndarray:
    """About the visits that `priors` would have led to, with the same total.

    Where the values are alike, the visits only repeat the noisy priors. A policy that learned
    those would grow flatter with every version, until it had forgotten how to play.
    """
    scaled = visits * np.divide(priors, noisy, out=np.zeros_like(priors), where=noisy > 0)
    return scaled * (visits.sum(axis=1) / scaled.sum(axis=1))[:, None]


class Found(NamedTuple):
    """The result of a search."""

    visits: np.ndarray  # (n, actions) float32: of each action at the root
    values: np.ndarray  # (n, seats): the root's mean
    seconds: float
    model_seconds: float


def search(model: Model, root: Leaves, simulations: int, exploration: float) -> Found:
    """Search from roots whose priors are above zero exactly where an action is legal."""
    (trees, actions), began, model_seconds = root.priors.shape, perf_counter(), 0.0
    forest = np.empty((trees, simulations + 1), _node_type(root.values.shape[1]))
    new = np.zeros((3, trees), np.int64)
    new[0] = np.arange(trees)
    priors = np.empty((simulations + 1, trees, actions), np.float32)
    priors[0] = root.priors
    _grow(forest, new, 0, root.values, root.shift)
    for node in range(1, simulations + 1):
        if count := _select(forest, priors, exploration, new):
            started = perf_counter()
            leaves = model.expand(new[0, :count], new[1, :count], new[2, :count], node)
            model_seconds += perf_counter() - started
            priors[node, :count] = leaves.priors
            _grow(forest, new, node, leaves.values, leaves.shift)
    roots, visits = forest[:, 0], np.zeros((trees, actions), np.float32)
    tree, edge = np.nonzero(np.arange(MOST_EDGES) < roots["tried"][:, None])
    visits[tree, roots["action"][tree, edge]] = forest["visits"][tree, roots["child"][tree, edge]]
    values = roots["values"] / roots["visits"][:, None]
    return Found(visits, values, perf_counter() - began, model_seconds)
