"""`lsac bench --only device`: does everything work on a GPU, and how fast is it beside the CPU?

The checks run in a process of their own. It is replaced after a failure, because CUDA stays broken
after some errors, and Metal aborts.
"""

import contextlib
import shutil
import signal
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch

from agents.learner import Learner
from envs.deals import Stream, deal_seeds
from envs.errors import LsacError
from envs.game import View, join_views
from envs.rules import make_game
from envs.rules.tables import table_from
from envs.tiles import SEATS
from lsac.arena.match import MatchSettings, play_match
from lsac.output.progress import say
from lsac.play.rollout import Runner
from lsac.reviewing.review import read_games, review_games
from lsac.roster.loading import load_agent
from lsac.runs import weights
from lsac.runs.folder import Run, stage_weights
from lsac.studies.bench.real import write_matches
from lsac.studies.bench.timing import Rows, rate, timed
from lsac.studies.context import scaled, shipped
from lsac.system.devices import WORTH_A_GPU, check_device, operations
from lsac.system.processes import DEATHS, Pool
from lsac.training import driver
from lsac.training.many import run_jobs
from lsac.training.options import Request
from lsac.training.trainer import Trainer

PASSED = "passed"
ROLLOUTS, WARM_ROLLOUTS = 4, 2  # a stage is stopped after the second number, and the rest are timed
TOLERANCE = 0.01  # of the outputs' length; CUDA's convolutions keep only ten bits
PATIENCE = 600  # seconds for a check, which may have to compile an engine
RECORDS, RECORDED_GAMES = Path("records"), 12
TOURNAMENT_GAMES = 64


class Case(NamedTuple):
    """A recipe, with the games in a rollout of each stage that it is taken through."""

    agent: str
    rules: str
    tables: dict[str, int]
    settings: dict[str, Any] | None = None


def _both(tables: int) -> dict[str, int]:
    return {"guided": tables, "selfplay": tables}


SEARCH = {"selfplay.training_simulations": 2, "selfplay.gate_games": 0, "*.simulations": 2}
CASES = {
    "lsac": Case("lsac", "rlcard", _both(64)),
    "lsac, 512 wide": Case("lsac", "rlcard", {"guided": 8}, {"network.hidden": 512}),
    "literal": Case("literal", "rlcard", _both(4)),
    "rl-cnn": Case("rl-cnn", "rlcard", {"guided": 32}),
    "dqn": Case("dqn-guided", "rlcard", _both(64)),
    "dueling": Case("dueling-guided", "rlcard", _both(64)),
    "nfsp": Case("nfsp-guided", "rlcard", _both(64)),
    "lsac-plus": Case("lsac-plus", "rlcard", _both(128)),
    "lsac-plus, riichi": Case("lsac-plus", "riichi", _both(8)),
    "sarsa": Case("sarsa", "riichi", {"guided": 2, "selfplay": 8}),
    "muzero": Case("muzero", "popular", {"guided": 32, "selfplay": 8}, SEARCH),
    "mcts": Case("mcts", "popular", {"guided": 32, "selfplay": 8}, SEARCH),
    "muzero-student": Case(
        "muzero-student", "popular", {"distil": 16}, {"distil.teacher": "muzero@simulations=2"}
    ),
    "suphx": Case(
        "suphx",
        "riichi",
        {"imitate": 2, "selfplay": 1, "oracle": 1},
        {"*.critic_lead": 0, "selfplay.single_rounds": True, "oracle.single_rounds": True},
    ),
    "gao-cnn": Case("gao-cnn", "riichi", {"imitate": 2}),
    "gao-gru": Case("gao-gru", "riichi", {"imitate": 2}),
}
SLOW_TO_COMPILE = ("lsac-plus, riichi", "suphx", "mcts", "lsac")  # so they do it side by side


def _request(case: Case, stage: str, folder: Path, scale: float) -> Request:
    settings: dict[str, Any] = {"precision": "float32"}
    for name, usual in case.tables.items():
        tables = scaled(usual, scale, 1)
        sizes = {
            "games": ROLLOUTS * tables,
            "tables": tables,
            "measurements": 1,
            "measure_games": 2,
        }
        settings |= {f"{name}.{key}": value for key, value in sizes.items()}
        settings[f"{name}.measure_against"] = "guide"
        settings |= {key.replace("*", name): value for key, value in (case.settings or {}).items()}
    records = (RECORDS,) if "imitate" in case.tables else ()
    request = Request(case.agent, stage, case.rules, run=folder, records=records, quiet=True)
    return replace(request, settings=settings)


def _train(request: Request, stop_after: int | None) -> dict[int, np.ndarray]:
    """Train for so many rollouts, or to the end. Gives the decisions and seconds after each."""
    marks = {}

    def after_rollout(trainer: Trainer) -> None:
        tracker = trainer.tracker
        marks[tracker.rollouts] = np.array([tracker.decisions, tracker.seconds])
        if tracker.rollouts == stop_after:
            signal.raise_signal(signal.SIGTERM)
        if tracker.finished and not all(updater.updates for updater in trainer.updaters):
            raise LsacError("a network was never updated")

    try:
        driver.train(request, after_rollout=after_rollout)
    except KeyboardInterrupt:
        if stop_after not in marks:
            raise
    return marks


def _speed(marks: dict[int, np.ndarray]) -> float:
    decisions, seconds = marks[ROLLOUTS] - marks[WARM_ROLLOUTS]
    return float(decisions / seconds)


def _positions(rules: str) -> View:
    views: list[View] = []
    Runner(make_game(rules, 1), [load_agent("guide", rules).agent]).play(
        deal_seeds(Stream.SELECTION, 0, 0, 1),
        np.zeros((1, SEATS), np.int8),
        lambda _, tables, view, actions: views.append(view),
    )
    return join_views(views[:64])


def _outputs(learner: Learner, view: View) -> dict[str, np.ndarray]:
    """What each of a learner's networks gives. The beliefs are part of the features."""

    def memory() -> np.ndarray:
        return np.zeros((len(view.seat), learner.memory_size), np.float32)

    features = learner.encode(view)
    policy = learner.infer(learner.policy().network, features, memory())
    outputs = {"features": features, "policy": policy[:, : learner.actions][view.legal]}
    if (values := learner.q_estimates(view, memory())) is not None:
        outputs["values"] = values[view.legal]
    return {name: output.astype(np.float64) for name, output in outputs.items()}


def _difference(path: Path, device: str) -> float:
    """The largest difference of the same weights' outputs, as a share of the CPU's."""
    saved = weights.load(path)
    view, largest = _positions(saved.recipe.basics.rules), 0.0
    here, there = (_outputs(weights.restore_learner(saved).to(to), view) for to in ("cpu", device))
    for name, output in here.items():
        gap = float(np.linalg.norm(there[name] - output) / (np.linalg.norm(output) + 1e-9))
        if not gap <= TOLERANCE:
            raise LsacError(f"the CPU's {name} differ by {gap:.1%}")
        largest = max(largest, gap)
    return largest


def _stage(name: str, stage: str, device: str, scale: float) -> dict[str, Any]:
    case, there = CASES[name], Path("there", name)
    if "imitate" in case.tables and not RECORDS.exists():
        write_matches(RECORDS, RECORDED_GAMES)
    here = Path("here", name, stage)
    if there.exists():  # both start from the same weights
        shutil.copytree(there, here)
    request = replace(_request(case, stage, there, scale), device=device)
    marks = _train(request, WARM_ROLLOUTS) | _train(replace(request, resume=True), None)
    path = stage_weights(Run(there), stage)
    difference = _difference(path, device)
    work = operations(weights.restore_learner(weights.load(path)))
    return {
        "outputs_differ_by": f"{difference:.0e}",
        "device_per_s": _speed(marks),
        "cpu_per_s": _speed(_train(replace(request, run=here, device="cpu"), ROLLOUTS)),
        "million_operations": work / 1e6,
        "auto_takes": "the GPU" if work >= WORTH_A_GPU else "the CPU",
    }


def _beside_the_cpu(
    work: Callable[[str], np.ndarray], device: str, scale: float, most: float
) -> dict[str, Any]:
    """Work that gives a figure for each game or decision, of which a share `most` may differ."""
    figures, speeds = [], []
    for place in (device, "cpu"):
        if scale >= 1:  # a trial is too short to be timed well, so it needs no warming up
            work(place)
        with timed() as timing:
            figures.append(work(place))
        speeds.append(rate(timing | {"games": len(figures[-1])}))
    there, here = figures
    if (unlike := 1 - np.isclose(there, here, rtol=TOLERANCE).mean()) > most:
        raise LsacError(f"{unlike:.0%} of the results differ from the CPU's")
    return {"device_per_s": speeds[0], "cpu_per_s": speeds[1]}


def _tournament(device: str, scale: float) -> dict[str, Any]:
    games = scaled(TOURNAMENT_GAMES, scale, 2)
    table = table_from("riichi", {"length": "south" if scale >= 1 else "east"})
    terms = MatchSettings("riichi", games=games, stream=Stream.SELECTION, table=table)

    def scores(place: str) -> np.ndarray:
        sides = (
            load_agent(name, "riichi", place).agent for name in (shipped("lsac-plus"), "guide")
        )
        return play_match(next(sides), next(sides), terms).scores.ravel()

    # One close choice changes the rest of a match.
    return _beside_the_cpu(scores, device, scale, 0.5)


def _review(device: str, scale: float) -> dict[str, Any]:
    write_matches(folder := Path("reviewed"), 2)
    games, reading = read_games([min(folder.iterdir())], True)

    def values(place: str) -> np.ndarray:
        reviewer = load_agent(shipped("lsac-plus"), "riichi", place)
        review = review_games(games, 0, reviewer, reading).to_dict()
        return np.array([decision["cost"] for decision in review["decisions"]])

    return _beside_the_cpu(values, device, scale, 0.05)


def _checks(device: str, scale: float) -> Iterator[tuple[str, Callable[[], dict[str, Any]]]]:
    for name, case in CASES.items():
        for stage in case.tables:
            yield f"{name}: {stage}", partial(_stage, name, stage, device, scale)
    yield "tournament", partial(_tournament, device, scale)
    yield "review", partial(_review, device, scale)


def _within(folder: str, check: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    with contextlib.chdir(folder):
        try:
            return {"result": PASSED} | check()
        except Exception as error:  # whatever it is, the table is to name it
            cause = str(error).strip().partition("\n")[0]
            return {"result": f"FAILED: {type(error).__name__}: {cause:.120}"}


def _compile(name: str) -> None:
    """Take a tiny first stage on the CPU. If that fails, the check itself will say why."""
    with tempfile.TemporaryDirectory() as folder:
        _within(folder, partial(_stage, name, next(iter(CASES[name].tables)), "cpu", 1e-9))


def device_check(device: str, scale: float) -> Rows:
    """A row for each stage of each learner, one for a tournament, and one for a review."""
    check_device(device)
    run_jobs({name: partial(_compile, name) for name in SLOW_TO_COMPILE if name in CASES}, True)
    rows, pool = [], Pool(1)
    with tempfile.TemporaryDirectory() as folder:
        try:
            for name, check in _checks(device, scale):
                try:
                    row = pool.start(_within, folder, check).result(PATIENCE)
                except (*DEATHS, TimeoutError):
                    row = {"result": "FAILED: its process died or hung"}
                say(f"{name}: {row['result']}", quiet=False)
                if row["result"] == PASSED:
                    row["times_cpu"] = row["device_per_s"] / row["cpu_per_s"]
                else:
                    pool.close()
                    pool = Pool(1)
                rows.append({"check": name} | row)
        finally:
            pool.close()
    return rows


def card_name(device: str) -> str:
    """Such as `NVIDIA GeForce RTX 4060`."""
    return torch.cuda.get_device_name(device) if device.startswith("cuda") else device
