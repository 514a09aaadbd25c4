"""The search of the tree-search paper's section 3.1.1. Equation numbers are the paper's.

There is one tree for each table, all in the same arrays. A simulation walks down every tree in
compiled code, asks the model once about all the new leaves, and backs their values up.
"""

from time import perf_counter
from typing import NamedTuple, Protocol

import numpy as np

from envs.compiled import kernel

UNEXPANDED = 0  # as a child: the root is nobody's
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


class Forest(NamedTuple):
    """The first two axes are the tree and the node. Seats are counted round from the root's."""

    edge_count: np.ndarray
    mover: np.ndarray
    visits: np.ndarray
    values: np.ndarray  # (seats,): the sum of the values that have come back through the node
    action: np.ndarray  # (edges,)
    prior: np.ndarray  # (edges,)
    child: np.ndarray  # (edges,)
    parent: np.ndarray
    leaf: np.ndarray  # (trees,): where the last walk ended, and by which edge it would go on
    leaf_edge: np.ndarray


def _plant(trees: int, nodes: int, seats: int, edges: int) -> Forest:
    def zeros(dtype: type, *shape: int) -> np.ndarray:
        return np.zeros((trees, nodes, *shape), dtype)

    return Forest(
        edge_count=zeros(np.int8),
        mover=zeros(np.int8),
        visits=zeros(np.int32),
        values=zeros(np.float32, seats),
        action=zeros(np.int16, edges),
        prior=zeros(np.float32, edges),
        child=zeros(np.int16, edges),
        parent=zeros(np.int16),
        leaf=np.zeros(trees, np.int64),
        leaf_edge=np.zeros(trees, np.int64),
    )


@kernel
def _best_edge(forest: Forest, tree: int, node: int, exploration: float) -> int:
    """Equation 2."""
    mover, visits = forest.mover[tree, node], forest.visits[tree, node]
    # Departures: an untried action is worth what its node is, not 0, and the node's own first
    # visit counts, so that the first choice follows the prior.
    untried, reach = forest.values[tree, node, mover] / visits, exploration * np.sqrt(visits)
    best, highest = 0, -np.inf
    for edge in range(forest.edge_count[tree, node]):
        child, bonus = forest.child[tree, node, edge], reach * forest.prior[tree, node, edge]
        bound = untried + bonus
        if child != UNEXPANDED:
            count = forest.visits[tree, child]
            bound = forest.values[tree, child, mover] / count + bonus / (1 + count)
        if bound > highest:
            best, highest = edge, bound
    return best


@kernel
def _back_up(forest: Forest, tree: int, node: int, count: int) -> None:
    """Equations 9: add a leaf's value, which is its sum over `count`, to every node above it."""
    above = node
    while above:
        above = forest.parent[tree, above] * 1
        forest.visits[tree, above] += 1
        for seat in range(forest.values.shape[2]):
            forest.values[tree, above, seat] += forest.values[tree, node, seat] / count


@kernel
def _select(forest: Forest, exploration: float, growing: np.ndarray, actions: np.ndarray) -> int:
    """Walk down each tree. Lists those that reach a new edge, with its action, and counts them."""
    count = 0
    for tree in range(len(forest.leaf)):
        node = 0
        while forest.edge_count[tree, node]:
            edge = _best_edge(forest, tree, node, exploration)
            if forest.child[tree, node, edge] == UNEXPANDED:
                forest.leaf[tree], forest.leaf_edge[tree] = node, edge
                growing[count], actions[count] = tree, forest.action[tree, node, edge]
                count += 1
                break
            node = forest.child[tree, node, edge] * 1
        else:  # the game is over there, and its value is counted again
            visits = forest.visits[tree, node] * 1
            _back_up(forest, tree, node, visits)
            forest.visits[tree, node] += 1
            for seat in range(forest.values.shape[2]):
                forest.values[tree, node, seat] *= (visits + 1) / visits
    return count


@kernel
def _set_edges(forest: Forest, tree: int, node: int, priors: np.ndarray, least: float) -> None:
    count, kept = 0, forest.prior[tree, node]
    for action, prior in enumerate(priors):
        if prior > least:
            edge = count
            if count == len(kept):  # it takes the place of the least likely, if it is likelier
                edge = 0
                for other in range(count):
                    edge = other if kept[other] < kept[edge] else edge
            if count < len(kept) or prior > kept[edge]:
                forest.action[tree, node, edge], kept[edge] = action, prior
                count = max(count, edge + 1)
    forest.edge_count[tree, node] = count


@kernel
def _grow(forest: Forest, trees: np.ndarray, node: int, leaves: Leaves, least: float) -> None:
    seats = forest.values.shape[2]
    for row, tree in enumerate(trees):
        parent = forest.leaf[tree]
        mover = (forest.mover[tree, parent] + leaves.shift[row]) % seats
        if node:
            forest.child[tree, parent, forest.leaf_edge[tree]] = node
        forest.parent[tree, node], forest.mover[tree, node], forest.visits[tree, node] = (
            parent,
            mover,
            1,
        )
        for seat in range(seats):  # equations 7 and 8
            forest.values[tree, node, (mover + seat) % seats] = leaves.values[row, seat]
        _set_edges(forest, tree, node, leaves.priors[row], least)
        _back_up(forest, tree, node, 1)


def with_noise(priors: np.ndarray, legal: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Equations A2: Dirichlet noise for the root, over the legal actions."""
    noise = np.zeros_like(priors)
    noise[legal] = rng.gamma((NOISE_MOVES / legal.sum(axis=1))[legal.nonzero()[0]])
    return (1 - NOISE_SHARE) * priors + NOISE_SHARE * noise / noise.sum(axis=1, keepdims=True)


class Found(NamedTuple):
    """The result of a search."""

    visits: np.ndarray  # (n, actions) float32: of each action at the root
    values: np.ndarray  # (n, seats): the root's mean
    seconds: float
    model_seconds: float


def search(model: Model, root: Leaves, simulations: int, exploration: float) -> Found:
    """Search from roots whose priors are above zero exactly where an action is legal."""
    (trees, actions), everywhere = root.priors.shape, np.arange(len(root.priors))
    began = perf_counter()
    forest = _plant(trees, simulations + 1, root.values.shape[1], min(actions, MOST_EDGES))
    _grow(forest, everywhere, 0, root, 0.0)
    growing, chosen = np.empty((2, trees), np.int64)
    model_seconds = 0.0
    for node in range(1, simulations + 1):
        if count := _select(forest, exploration, growing, chosen):
            own, started = growing[:count], perf_counter()
            leaves = model.expand(own, forest.leaf[own], chosen[:count], node)
            model_seconds += perf_counter() - started
            _grow(forest, own, node, leaves, LEAST_PRIOR)
    tree, edge = np.nonzero(forest.child[:, 0])
    visits = np.zeros((trees, actions), np.float32)
    visits[tree, forest.action[tree, 0, edge]] = forest.visits[tree, forest.child[tree, 0, edge]]
    return Found(
        visits, forest.values[:, 0] / forest.visits[:, :1], perf_counter() - began, model_seconds
    )
