"""Whether the probabilities that a review states come true in real games."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from agents.beliefs import BeliefNetwork
from envs.details import NOT_DECLARED
from envs.features import opponents
from envs.game import take_rows
from envs.records.record import Record
from envs.records.replay import Decisions
from envs.tiles import KINDS, NO_TILE, SEATS
from lsac.arena.statistics import clustered_interval
from lsac.output.style import GREY, Picture, line_style, new_figure
from lsac.output.table import Share, Table
from lsac.records.reading import Reading
from lsac.records.selection import Selection
from lsac.reviewing.reviewer import shipped_valuer
from lsac.studies.context import Parts, Setup

FOLDERS = {"riichi": "tenhou/houou", "mcr": "botzone"}
EDGES = {
    "an opponent is ready": np.array([0, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 1.01]),
    "a discard deals in": np.array([0, 0.001, 0.003, 0.01, 0.02, 0.04, 0.08, 0.12, 1.01]),
}
READY, DEALS_IN = EDGES
Sums = dict[str, np.ndarray]  # (games, groups, 3): the cases, their probabilities, and the hits


def _count(network: BeliefNetwork, reading: Reading, records: Iterator[Record]) -> Sums:
    selection = Selection(records, None)
    sums = {
        name: np.zeros((len(selection.games), len(edges) - 1, 3)) for name, edges in EDGES.items()
    }

    def add(name: str, games: np.ndarray, stated: np.ndarray, true: np.ndarray) -> None:
        groups = np.searchsorted(EDGES[name], stated, "right") - 1
        np.add.at(sums[name], (games, groups), np.column_stack([np.ones(len(true)), stated, true]))

    def watch(now: Decisions) -> None:
        own = (now.view.offer == NO_TILE) & (now.view.legal[:, :KINDS].sum(axis=1) > 1)
        if not own.any():
            return
        games, view = selection.locate(now)[0][own], take_rows(now.view, own)
        beliefs = network.believe(view)
        truth = opponents.truth(now.game, now.tables[own], view)
        seats = (view.seat[:, None] + np.arange(1, SEATS)) % SEATS
        silent = np.take_along_axis(view.details["riichi"], seats, axis=1) == NOT_DECLARED
        add(READY, games[silent.nonzero()[0]], beliefs.ready[silent], truth.ready[silent])
        risk = (beliefs.ready[:, :, None] * beliefs.wins_on).sum(axis=1).clip(max=1)[:, :KINDS]
        legal, wins = view.legal[:, :KINDS], truth.price.max(axis=1)[:, :KINDS] > 0
        add(DEALS_IN, games[legal.nonzero()[0]], risk[legal], wins[legal])

    list(reading.replayed(selection.games, watch))
    return sums


def beliefs(setup: Setup) -> Parts:
    """On records that the agent has never seen."""
    (figure, panels), rows = new_figure(2, width=9.0, height=4.2), []
    for (rules, folder), style in zip(FOLDERS.items(), ("lsac-plus", "lsac"), strict=True):
        network, parts = shipped_valuer(rules)[1].beliefs, defaultdict(list)
        assert network
        for found in Reading().study(
            setup.records(folder), rules, partial(_count, network), setup.workers
        ):
            for name, sums in found.items():
                parts[name].append(sums)
        for (name, edges), axes in zip(EDGES.items(), panels, strict=True):
            sums, own = np.concatenate(parts[name]), list[dict[str, Any]]()
            for group, (low, high) in enumerate(pairwise(edges)):
                cases, stated, hits = sums[:, group].T
                if cases.sum():
                    row: dict[str, Any] = {
                        "rules": rules,
                        "event": name,
                        "group": f"{low:.1%} to {min(high, 1):.1%}",
                    }
                    row |= {"cases": int(cases.sum()), "stated": Share(stated.sum() / cases.sum())}
                    own.append(
                        row
                        | {"true": Share(hits.sum() / cases.sum(), clustered_interval(hits, cases))}
                    )
            drawn = [row for row in own if row["true"].value]  # the axes are logarithmic
            axes.plot(
                *([row[key].value for row in drawn] for key in ("stated", "true")),
                label=rules,
                **line_style(style),
            )
            rows += own
    for name, axes in zip(EDGES, panels, strict=True):
        axes.axline((0.01, 0.01), (0.1, 0.1), color=GREY, linestyle=":")
        axes.set(title=f"That {name}", xlabel="Stated probability", ylabel="How often it was so")
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        axes.legend(frameon=False)
    note = (
        "At every free turn of the top-lobby games (`riichi`) and of Botzone's games (`mcr`). "
        "Opponents in riichi are left out of the first event, since they are known to be ready. "
        "The second counts each tile that could have been thrown. The 95% intervals are over games."
    )
    picture = Picture(
        figure, "Stated and true", "On the dotted line, a stated probability is right."
    )
    return {"calibration": picture, "groups": Table("Each group", rows, note)}
