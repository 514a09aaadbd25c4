"""Accuracy on unseen top-lobby games, beside the papers'."""

from pathlib import Path
from typing import Any

from lsac.arena.agreement import CALLS, measure_agreement
from lsac.output.table import Share, Table
from lsac.records.dataset import Dataset
from lsac.records.selection import TRAINING
from lsac.runs.folder import Run
from lsac.studies.context import Parts, Setup, minutes

Runs = dict[str, tuple[Run, tuple[Path, ...]]]  # by label, each with the records it learned from

TOP_LOBBY = ("tenhou/houou",)
EVERYTHING = (*TOP_LOBBY, "tenhou/suphx", "tenhou/luckyj")
SECOND_ROUND = {"suphx": 3600, "suphx-outlook": 7000}  # games of all the data, by the features
LAST_PASS = {"imitate.passes": 1, "imitate.actor_rate": 4e-4, "imitate.measurements": 1}
# Suphx's Table 3; the thesis' Table 6.2 and its section 7.7.
PAPERS_DISCARDS = (
    ("Suphx paper", 15_000_000, 0.767, None),
    ("thesis, 86 planes", 2_135_331, 0.7044, 0.9703),
    ("thesis, 68 planes", 2_135_331, 0.7034, 0.9694),
    ("thesis, 56 planes", 2_135_331, 0.6948, 0.9398),
    ("thesis, GRU", 2_135_331, 0.6814, None),
)
PAPERS_CALLS = {
    "Suphx paper": {"riichi": 0.857, "chow": 0.950, "pong": 0.919, "kong": 0.940},
    "thesis": {"riichi": 0.7585, "chow": 0.9062, "pong": 0.8832},
}
ENCODINGS = {
    "gao-56": "Table 4.1",
    "gao-56-one-hot": "Tsukiji's one-hot counts, which the thesis argues against",
    "gao-56-dora": "the dora in place of their indicators: about 1 point worse there",
    "gao-56-no-riichi": "no riichi planes: over 1 point worse there",
    "gao-16": "no past situations",
    "gao-68": "with rank and round: 0.9 points better there",
    "gao-86": "and two more past situations: 1.0 points better there",
}
ENCODING_BUDGET = {
    "imitate.games": 256,
    "network.filters": 32,
    "imitate.measurements": 1,
    "imitate.measure_games": 2,
}


def _tested(setup: Setup, run: Run) -> dict[str, dict[str, Any]]:
    paths = setup.records(*TOP_LOBBY)
    return measure_agreement(paths, run, held_out=True, device="cpu", workers=setup.workers).figures


def _discard_cells(found: dict[str, Any]) -> dict[str, Any]:
    return {"top-1": Share(found["top1"], found["top1_ci95"]), "top-3": Share(found["top3"])}


def _suphx(setup: Setup, features: str) -> Runs:
    """The recipe on the top lobby, and then on all the data."""
    top, everything = setup.records(*TOP_LOBBY), setup.records(*EVERYTHING)
    first = setup.trained("suphx", "riichi", features, {"features": features}, top)
    more: dict[str, Any] = {"imitate.games": SECOND_ROUND[features], "imitate.actor_rate": 3e-3}
    more |= {"features": features, "start": str(first.path)}
    second = setup.trained("suphx", "riichi", f"{features}-all", more, everything)
    return {
        f"{features}, top lobby": (first, top),
        f"{features}, and then all data": (second, everything),
    }


def _last_pass(setup: Setup, agent: str, start: Run) -> tuple[Run, tuple[Path, ...]]:
    top, changes = setup.records(*TOP_LOBBY), LAST_PASS | {"start": str(start.path)}
    return setup.trained(agent, "riichi", f"{agent}-top", changes, top), top


def accuracy(setup: Setup) -> Parts:
    """The papers' networks, each on the features that bear its name."""
    runs, everything = _suphx(setup, "suphx"), setup.records(*EVERYTHING)
    for name in ("gao-cnn", "gao-gru"):
        wide = setup.trained(name, "riichi", records=everything)
        runs[f"{name}, all data"] = wide, everything
        runs[f"{name}, and then top lobby"] = _last_pass(setup, name, wide)
    of_gao = (
        " Gao's two networks learn from the same choices; the GRU's count also has the forced "
        "moves, which it only watches."
    )
    return _tables(setup, runs, of_gao)


def outlook(setup: Setup) -> Parts:
    """`suphx` as its recipe has it, with the second step of the look-ahead."""
    runs = _suphx(setup, "suphx-outlook")
    wide, _ = runs["suphx-outlook, and then all data"]
    runs["suphx-outlook, and then top lobby"] = _last_pass(setup, "suphx", wide)
    of_features = (
        " The first row has the same budget as that of the features `suphx`, which look only one "
        "step ahead, on [the page of imitation](imitation.md). The second row reads about twice as "
        "many games as its counterpart there."
    )
    return _tables(setup, runs, of_features, "outlook-")


def _tables(setup: Setup, runs: Runs, remark: str, prefix: str = "") -> Parts:
    """Discards and calls, beside the papers' figures."""
    discards, calls = [], []
    for label, (run, paths) in runs.items():
        found, data = _tested(setup, run), Dataset(paths, "riichi")
        size = int(data.games["decisions"][data.numbers(TRAINING)].sum())
        row = {"model": label, "decisions in the data": size} | _discard_cells(found["discard"])
        discards.append(
            row
            | {
                "decisions seen": int(run.metrics()["decisions"].max()),
                "minutes on one core": minutes(run),
            }
        )
        calls.append(
            {"model": label}
            | {
                key: cell
                for call in CALLS
                for key, cell in (
                    (call, Share(found[call]["top1"])),
                    (f"{call} F1", found[call]["f1"]),
                )
            }
        )
    discards += [
        {
            "model": name,
            "decisions in the data": size,
            "top-1": Share(top1),
            "top-3": top3 and Share(top3),
        }
        for name, size, top1, top3 in PAPERS_DISCARDS
    ]
    calls += [
        {"model": name} | {call: Share(value) for call, value in row.items()}
        for name, row in PAPERS_CALLS.items()
    ]
    counts = ", ".join(f"{one['decisions']:,} {name}" for name, one in found.items())
    note = (
        "On the held-out tenth of the top-lobby games, without forced moves; 95% intervals over "
        "games. Our data sizes count decisions of all kinds, and the papers' only discards. The "
        "papers tested on other games, and the thesis left out the rounds in which the player "
        "lost more than 1,500 points. A row with 'and then' goes on from the one above, and its "
        "decisions seen and minutes come on top."
    )
    return {
        f"{prefix}discards": Table("Discards", discards, note + remark),
        f"{prefix}calls": Table(
            "Calls", calls, f"Accuracy, and F1 of the call. Decisions tested: {counts}."
        ),
    }


def encodings(setup: Setup) -> Parts:
    """One small network on each layout of planes."""
    rows = []
    for features, what in ENCODINGS.items():
        settings = ENCODING_BUDGET | {"features": features}
        run = setup.trained("gao-cnn", "riichi", features, settings, setup.records(*TOP_LOBBY))
        rows.append(
            {"features": features, "what": what} | _discard_cells(_tested(setup, run)["discard"])
        )
    note = (
        "Each is `gao-cnn` with 32 filters after 256 top-lobby games, one seed. So little "
        "training says how quickly an encoding is learned, not how far it can go."
    )
    return {"planes": Table("Discards", rows, note)}
