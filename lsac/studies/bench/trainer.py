"""The tables of `lsac bench` for the trainer, on Riichi self-play of `lsac-plus`."""

import tempfile
from functools import partial
from typing import Any

import numpy as np
import torch

from agents.learner import Learner
from agents.torch_habits import one_torch_thread
from envs.deals import Stream, deal_seeds
from envs.game import View, start_of
from envs.rules import make_game
from envs.tiles import SEATS
from lsac.arena.match import MatchSettings, play_match
from lsac.output.progress import say
from lsac.output.table import format_share
from lsac.play.rollout import Runner
from lsac.roster.loading import load_agent
from lsac.runs.recipe import Recipe, parse
from lsac.runs.recipe_files import merge, nest, read_named
from lsac.runs.weights import build_learner
from lsac.studies.bench import as_a_user
from lsac.studies.bench.beside import THIS, Version
from lsac.studies.bench.timing import Rows, Timing, like_a_laptop, medians, rate, timed
from lsac.studies.bench.training import alone
from lsac.studies.context import scaled, shipped
from lsac.system.devices import THREADS_A_CORE, full_speed_on, thread_count
from lsac.system.processes import core_count
from lsac.system.threads import Threads
from lsac.training.stages import GPU_SHARD, ROUNDS_A_GAME, shard_count
from lsac.training.trainer import Trainer

SHIPPED = shipped("lsac-plus")
UNMEASURED = {"selfplay.measurements": 1, "selfplay.measure_games": 2}
GOING_ON = UNMEASURED | {"start": SHIPPED, "stages": ["selfplay"]}
GAMES = 384
# For a GPU: an actor of 1.1 million parameters, and batches that are worth a trip there.
LARGE = {"network.hidden": 512, "selfplay.tables": 1024, "selfplay.batch": 32_768}
LARGE |= {"selfplay.capacity": 800_000}
CORES = (1, 2, 4, 8, 16)
ON_THE_CORES = ("engine", "encoding", "recording", "targets", "storing")  # also beside a GPU
# The settings with which each recipe reaches a rank of about 2.40.
GOAL: dict[str, dict[str, Any]] = {
    "lsac-plus": {"selfplay.games": 9000},
    "sarsa": {"selfplay.games": 5600, "selfplay.rate": 3e-3, "network.hidden": 64},
}
GOAL_SEEDS, GOAL_MATCHES = 3, 4000


def wide_learner(settings: dict[str, Any]) -> tuple[Recipe, Learner]:
    """It plays as the shipped agent does, however wide its actor, so its positions are real."""
    recipe = parse(merge(read_named("lsac-plus", "riichi"), nest(settings | {"rules": "riichi"})))
    learner, trained = build_learner(recipe), load_agent(SHIPPED, "riichi").agent
    assert isinstance(trained, Learner)
    for name, tensor in learner.state_dict().items():
        _widened(tensor, trained.state_dict()[name], name)
    return recipe, learner


def _widened(wide: torch.Tensor, known: torch.Tensor, name: str) -> None:
    """Make the first units of a wider layer those of a narrow one, which hear no others."""
    if name == "actor.situation.tell.weight":  # a half for each of two layers
        wide, known = (weight.unflatten(0, (2, -1)) for weight in (wide, known))
    corner = tuple(map(slice, known.shape))
    wide[corner[:-1] or corner] = 0
    wide[corner] = known


def rollouts(settings: dict[str, Any], count: int, device: str, cores: int) -> Timing:
    """So many rollouts in the midst of a stage, on some of the cores, with their phases."""
    as_a_user.keep_to(cores)
    recipe, learner = wide_learner(UNMEASURED | settings)
    trainer = Trainer(recipe, "selfplay", learner.to(device))
    place, tracker = trainer.learner.device, trainer.tracker
    with one_torch_thread(), full_speed_on(place), Threads(thread_count(place)) as threads:
        for _ in range(2):  # the first does not learn yet
            trainer.rollout(threads)
        trainer.stage.clock.seconds.clear()
        games, decisions = tracker.games, tracker.decisions
        with timed() as timing:
            for _ in range(count):
                trainer.rollout(threads)
    timing |= {"games": tracker.games - games, "steps": tracker.decisions - decisions}
    timing["parameters"] = sum(map(torch.numel, learner.parameters()))
    if place.type == "cuda":
        timing["device_mb"] = torch.cuda.max_memory_allocated(place) / 1024**2
    return timing | {"cores": core_count(), "phases": dict(trainer.stage.clock.seconds)}


def stepping_and_encoding(rounds: int, counts: list[int]) -> Timing:
    """The shipped agent's rounds are played again with its features, but without its network."""
    learner, moves = load_agent(SHIPPED, "riichi").agent, []
    assert isinstance(learner, Learner)
    seeds = deal_seeds(Stream.SELECTION, 0, 0, rounds)

    def dealt() -> Runner:
        runner = Runner(make_game("riichi", rounds), [learner])
        runner.game.starts = start_of().repeat(rounds)
        runner.deal(np.arange(rounds), seeds, np.zeros((rounds, SEATS), np.int8))
        return runner

    def note(agent: int, tables: np.ndarray, view: View, actions: np.ndarray) -> None:
        moves.append((tables, actions))

    def again(_: int) -> None:
        game = dealt().game
        for tables, actions in moves:
            learner.encode(learner.narrowed(game.view(tables)))
            game.step(tables, actions)

    def on(count: int) -> Timing:
        with Threads(count) as threads, timed(games=2 * count * rounds / ROUNDS_A_GAME) as timing:
            list(threads.map(again, range(2 * count)))
        return timing

    with one_torch_thread():
        dealt().advance(note)
        return {"timings": medians({str(count): partial(on, count) for count in counts})}


def _self_play(scale: float, versions: list[Version]) -> Rows:
    rows = []
    for usual, turns in ((GAMES, scaled(3, scale, 1)), (10 * GAMES, 1)):
        games = scaled(usual, scale, 2)
        job = as_a_user.train, "lsac-plus", "riichi", GOING_ON | {"selfplay.games": games}
        timings = [*medians({v.name: partial(v.run, *job) for v in versions}, turns).values()]
        for version, timing in zip(versions, timings, strict=True):
            row = {"what": version.name, "games": games, "games_per_s": rate(timing)}
            row |= {"times_the_first": rate(timing) / rate(timings[0])}
            rows.append(row | {"cores_wait": _waiting(timing), "peak_mb": timing["peak_mb"]})
    return rows


def _waiting(timing: Timing) -> str:
    busy = timing["cpu_seconds"] / timing["seconds"] / timing.get("cores", core_count())
    return f"{max(0, 1 - busy):.1%}"


def _by_phase(timings: dict[str, Timing]) -> Rows:
    """Milliseconds for a game, summed over the threads."""
    names = sorted({name for timing in timings.values() for name in timing["phases"]})
    return [
        {"phase": name}
        | {key: 1000 * t["phases"].get(name, 0) / t["games"] for key, t in timings.items()}
        for name in names
    ]


def _predicted(usual: Timing, tiny: Timing, counts: tuple[int, ...]) -> Rows:
    """The cores do all but the networks' work. A step's fixed cost is Python's, and so serial."""
    on_a_core = usual["games"] / sum(usual["phases"][name] for name in ON_THE_CORES)
    playing = sum(tiny["phases"][name] for name in ("engine", "encoding", "acting", "recording"))
    a_step, decisions = playing / tiny["steps"], usual["steps"] / usual["games"]
    tables, rows = LARGE["selfplay.tables"] * ROUNDS_A_GAME, []
    for cores in counts:
        shard = tables / shard_count(tables, THREADS_A_CORE * cores, on_a_gpu=True)
        limits = {"by_the_cores": cores * on_a_core, "by_python": shard / a_step / decisions}
        rows.append({"cores": cores, **limits, "games_per_s": min(limits.values())})
    return rows


def trainer(scale: float, versions: list[Version], gpu: str | None) -> dict[str, Rows]:
    """On the CPU; then on a GPU, or else what the CPU's figures predict of one."""
    counts = sorted({min(count, core_count()) for count in CORES})
    is_short = gpu and len(versions) == 1  # so that a GPU's benchmark takes under five minutes
    tables = {} if is_short else {"self_play": _self_play(scale, versions)}
    usual = {"selfplay.tables": scaled(64, scale, 1)}
    with like_a_laptop():
        found = alone(stepping_and_encoding, scaled(GPU_SHARD, scale, 2), counts)["timings"]
        phases = {"one core": alone(rollouts, usual, 3, "cpu", 1)}
    whole_run = tables["self_play"][-len(versions)]["games_per_s"] if tables else None
    tables["encoding"] = [
        {"cores": int(count), "games_per_s": rate(timing)}
        | {"times_one_core": rate(timing) / rate(found["1"])}
        | ({"times_the_first_above": rate(timing) / whole_run} if whole_run else {})
        for count, timing in found.items()
    ]
    if gpu:
        large = {
            key: scaled(size, scale, 64 if "hidden" in key else 2) for key, size in LARGE.items()
        }
        timings = [alone(rollouts, large, 2, gpu, count) for count in counts[1:] or counts]
        phases |= {f"{timing['cores']} cores and the GPU": timing for timing in timings}
        tables["on_gpu"] = [
            {"cores": timing["cores"], "parameters": timing["parameters"]}
            | {"games_per_s": rate(timing), "cores_wait": _waiting(timing)}
            | {"gpu_mb": timing.get("device_mb"), "peak_mb": timing["peak_mb"]}
            for timing in timings
        ]
    else:
        one_table = {"selfplay.tables": 1, "selfplay.single_rounds": False}
        tiny = alone(rollouts, one_table, scaled(3, scale, 1), "cpu", 1)
        tables["predicted"] = _predicted(phases["one core"], tiny, CORES[1:])
    return tables | {"trainer_phases": _by_phase(phases)}


def time_to_rank(scale: float, versions: list[Version]) -> dict[str, Rows]:
    """Whole runs from nothing: one of `lsac-plus` in each version, and several of the quickest."""
    cases = [*((version, "lsac-plus", 1) for version in versions), (THIS, "sarsa", GOAL_SEEDS)]
    rows = []
    for version, agent, seeds in cases:
        settings = GOAL[agent] | {"selfplay.games": scaled(GOAL[agent]["selfplay.games"], scale, 2)}
        words = " ".join(f"{key}={value}" for key, value in settings.items())
        say(f"{version.name}, {agent}: {seeds} seeds with {words}", quiet=False)
        runs = [_ranked(version, agent, settings | {"seed": seed}, scale) for seed in range(seeds)]
        minutes, ranks = np.transpose(runs)
        row = {"what": version.name, "recipe": agent, "with": words, "minutes": minutes.mean()}
        row |= {"mean_rank": f"{ranks.mean():.3f}"}
        rows.append(row | {"each_seed": " ".join(f"{rank:.3f}" for rank in ranks)})
    return {"time_to_rank": rows}


def _ranked(
    version: Version, agent: str, settings: dict[str, Any], scale: float
) -> tuple[float, float]:
    guided = scaled(read_named(agent, "riichi")["guided"]["games"], scale, 2)
    settings, seed = settings | {"guided.games": guided}, settings["seed"]
    with tempfile.TemporaryDirectory() as folder:
        timing = version.run(as_a_user.train, agent, "riichi", settings, f"{folder}/run")
        sides = (
            load_agent(name, "riichi").agent for name in (f"{folder}/run", shipped("lsac-plus-1"))
        )
        matches = scaled(GOAL_MATCHES, scale, 4)  # each seed has deals of its own
        terms = MatchSettings("riichi", seating="solo", games=matches, seed=seed, by_round=True)
        match = play_match(next(sides), next(sides), terms)
    return timing["seconds"] / 60, match.figures()["predicted_rank"]


def two_stages(scale: float, versions: list[Version]) -> dict[str, Rows]:
    """The main job: how long it takes, and how strong it ends."""
    stages = {stage: read_named("lsac")[stage]["games"] for stage in ("guided", "selfplay")}
    settings, rows = (
        {f"{stage}.games": scaled(games, scale, 2) for stage, games in stages.items()},
        [],
    )
    for version in versions:
        with tempfile.TemporaryDirectory() as folder:
            timing = version.run(as_a_user.train, "lsac", "rlcard", settings, f"{folder}/run")
            sides = (load_agent(name).agent for name in (f"{folder}/run", shipped("dqn")))
            terms = MatchSettings(games=scaled(10_000, scale, 2))
            figures = play_match(next(sides), next(sides), terms).figures()
        row = {"what": version.name, "games": timing["games"], "seconds": timing["seconds"]}
        row |= {"cores_wait": _waiting(timing), "peak_mb": timing["peak_mb"]}
        rows.append(row | {"share_of_wins": format_share(figures["win_share"], figures["ci95"])})
    return {"two_stages": rows}
