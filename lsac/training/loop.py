"""The one loop of collecting and learning, for every learner, stage and rule set.

The tables are divided into shards. In each *rollout*, a frozen copy of the learner plays at all of
them, while each objective learns from the rollouts before. All of that is tasks for one pool of
threads, and a thread that has none left takes a piece of an objective's batch. The tasks share
nothing that changes, so it makes no difference which thread takes which.
"""

from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from agents.objective import Batch, Progress
from agents.torch_habits import one_torch_thread, sole_use
from lsac.play.rollout import Clock
from lsac.system.threads import ONE_THREAD, Threads, stop_if_abandoned
from lsac.training.cast import Cast
from lsac.training.shard import Experience, Order
from lsac.training.stage import Stage
from lsac.training.updater import Updater


class Learned(NamedTuple):
    """What an objective has done in one rollout."""

    losses: dict[str, float]  # the mean of each term
    seconds: dict[str, float]


def rollout(
    stage: Stage, updaters: list[Updater], games: int, rng: np.random.Generator, threads: Threads
) -> tuple[list[Experience], list[Learned]]:
    """Collect the next `games` games, and meanwhile learn from those before."""
    stage.before_rollout()
    playing, *rngs = rng.spawn(1 + len(updaters))
    stored_at = stage.progress((stage.tracker.rollouts - 1) * stage.settings.tables)
    learn_now = partial(learn, progress=stored_at, threads=threads)
    jobs = list(zip(updaters, rngs, strict=True))

    # Work that threads can share comes last, so that all of them end together.
    learning = {job: threads.start(learn_now, *job) for job in jobs if job[0].pieces == 1}
    with stage.frozen():  # once, for all the threads
        collecting = stage.collect(games, playing, threads) if games else ()
        learning |= {job: threads.start(learn_now, *job) for job in jobs if job[0].pieces > 1}
        experiences = list(collecting)
    learned = [learning[job].result() for job in jobs]

    with stage.clock.phase("storing"):
        prepared = [experience.rows for experience in experiences]
        threads.share(lambda job: job[0].add(prepared, job[1]), jobs)
    return experiences, learned


@one_torch_thread()
def play(cast: Cast, order: Order) -> Experience:
    """Play at one shard's tables until so many games are over, on a thread or on a worker.

    A table whose game ends is dealt again at once. Only finished games are handed over, so no
    target needs a guess at what is still to come. The others go on in the next rollout.
    """
    shard, clock = order.shard, Clock()
    with cast.frozen(), shard.seated(cast, order, clock):
        while shard.finished() < order.games:
            shard.deal(order.deals)
            shard.move()  # at each table: encode, choose an action, record it, and step
        with clock.phase("recording"):
            played, drawn, examples = shard.take(order.games)

    with clock.phase("targets"):
        rows = {"copy": played} if cast.copies or not played else cast.player.prepare(played)
    if examples:
        rows["beliefs"] = examples
    with clock.phase("storing"):
        sent = {name: cast.player.sent(columns) for name, columns in rows.items() if columns}
    return Experience(len(played.get("action", ())), sent, drawn, clock.seconds, shard)


def learn(
    updater: Updater, rng: np.random.Generator, progress: Progress, threads: Threads = ONE_THREAD
) -> Learned:
    """Make the updates that an objective has earned. On a GPU, none of them waits for another."""
    device, history, clock = updater.learner.device, defaultdict(list), Clock()

    def gradients_of(piece: Batch) -> tuple[tuple[Tensor | None, ...], dict[str, Tensor]]:
        terms = updater.objective.loss(piece, progress)
        loss = torch.stack(list(terms.values())).sum()
        gradients = torch.autograd.grad(loss, updater.parameters, allow_unused=True)
        return gradients, {name: term.detach() for name, term in terms.items()}

    with clock.phase(f"learning: {updater.objective.name}"):
        for pieces in updater.batches(progress, rng, threads):
            stop_if_abandoned()
            with sole_use(device):
                found = threads.share(gradients_of, pieces)
                updater.step([gradients for gradients, _ in found])
            for name, term in (item for _, terms in found for item in terms.items()):
                history[name].append(term)
        with sole_use(device):
            losses = {name: torch.stack(terms).mean().item() for name, terms in history.items()}
    return Learned(losses, clock.seconds)
