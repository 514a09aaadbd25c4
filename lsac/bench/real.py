"""The pieces of work that `lsac bench` times under the real rules."""

import random
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch

from agents.mxplainer.player import position_in
from agents.search.models import LearnedModel
from agents.search.muzero import MuZero
from agents.torch_habits import one_torch_thread
from envs.deals import Stream, deal_seeds, shuffled
from envs.features import ENCODERS
from envs.game import View
from envs.records.record import Record
from envs.rules import make_game
from envs.rules.riichi.hands import library
from envs.tiles import SEATS, TILES
from lsac.arena.match import MatchSettings, play_match
from lsac.bench.plain_search import plain_search
from lsac.bench.timing import Timing
from lsac.loading import load_agent
from lsac.recipe import parse
from lsac.recipe_files import merge, read_named
from lsac.records.reading import Reading
from lsac.records.recorder import MatchRecorder
from lsac.rollout import Runner
from lsac.training.trainer import Trainer
from lsac.weights import build_learner
from lsac.workers import worker_pool


def bare_riichienv(rounds: int) -> Timing:
    """Random play as riichienv's own examples do it, without its log or any features."""
    env, rng = library().RiichiEnv("4p-red-single", skip_mjai_logging=True), random.Random(0)
    walls, steps = shuffled(deal_seeds(Stream.SELECTION, 0, 0, rounds), TILES).tolist(), 0
    started = time.perf_counter()
    for wall in walls:
        seen = env.reset(wall=wall, scores=[25_000] * SEATS)
        while not env.done():
            steps += len(seen)  # one for each decision, as we count them
            seen = env.step({seat: rng.choice(own.legal_actions()) for seat, own in seen.items()})
    return {"steps": steps, "seconds": time.perf_counter() - started}


def write_matches(folder: Path, games: int) -> None:
    """The guide's matches, as mjai files."""
    guide, terms = (
        load_agent("guide").agent,
        MatchSettings("riichi", games=games, stream=Stream.SELECTION),
    )
    play_match(guide, guide, terms, recorder=MatchRecorder(folder, "riichi", "a", "b"))


def replaying(folder: Path, features: str) -> Timing:
    """Reading and replaying records, with each decision's features."""
    encode, steps = ENCODERS[features]("riichi").encode, []

    def replay(reading: Reading, records: Iterator[Record]) -> None:
        list(reading.replayed(records, lambda now: steps.append(len(encode(now.view)))))

    started = time.perf_counter()
    list(Reading().study([folder], None, replay))
    return {"steps": sum(steps), "seconds": time.perf_counter() - started}


def riichi_match(games: int, workers: int) -> Timing:
    """The guide against `efficiency`, once the workers have started."""
    agents = [load_agent(name).agent for name in ("guide", "efficiency")]
    with worker_pool(workers) as pool:
        for one in agents:
            one.most_tables = 2  # so that every worker gets some of the first games
        play_match(
            agents[0],
            agents[1],
            MatchSettings("riichi", games=4 * workers, stream=Stream.SELECTION),
            workers=pool,
        )
        for one in agents:
            del one.most_tables
        started = time.perf_counter()
        play_match(
            agents[0],
            agents[1],
            MatchSettings("riichi", games=games, stream=Stream.SELECTION),
            workers=pool,
        )
        return {"games": games, "seconds": time.perf_counter() - started}


def one_wave(agent: str, tables: int) -> Timing:
    """The seconds that one core takes to play a wave of Riichi, and to learn its slowest objective."""
    settings = {"tables": tables, "games": 2 * tables, "measure_games": 2, "critic_lead": 0}
    recipe = parse(merge(read_named(agent, "riichi"), {"rules": "riichi", "selfplay": settings}))
    trainer = Trainer(recipe, "selfplay", build_learner(recipe))
    with one_torch_thread():
        trainer.wave()
        trainer.stage.clock.seconds.clear()
        trainer.wave()
    spent = trainer.stage.clock.seconds
    playing = sum(spent[phase] for phase in ("engine", "acting", "recording", "targets"))
    learning = max(seconds for phase, seconds in spent.items() if phase.startswith("learning"))
    return {"games": tables, "playing": playing, "learning": learning}


def searching(agent: str, tables: int) -> Timing:
    """50 simulations from a first move at each table, and the time that was not the model's."""
    learner, game, everywhere = (
        load_agent(agent, "popular", "cpu").agent,
        make_game("popular", tables),
        np.arange(tables),
    )
    assert isinstance(learner, MuZero)
    game.reset(everywhere, deal_seeds(Stream.SELECTION, 0, 0, tables))
    view, seconds, model_seconds, repeats = game.view(everywhere), 0.0, 0.0, 5
    features = learner.features_of(view, game.hidden(everywhere))
    with one_torch_thread():
        root = learner.judge(features, view.legal)
        learner.search_from(game, everywhere, features, root, 2)
        for _ in range(repeats):
            found = learner.search_from(game, everywhere, features, root, 50)
            seconds, model_seconds = seconds + found.seconds, model_seconds + found.model_seconds
    return {
        "steps": repeats * tables * 50,
        "seconds": seconds,
        "tree_share": 1 - model_seconds / seconds,
    }


def plain_searching(trees: int) -> Timing:
    """The same with the reference: one tree at a time, in plain Python."""
    learner, game, first = (
        load_agent("pretrained:muzero", "popular", "cpu").agent,
        make_game("popular", 1),
        np.arange(1),
    )
    assert isinstance(learner, MuZero)
    seconds = 0.0
    with one_torch_thread(), torch.no_grad():
        for tree in range(trees):
            game.reset(first, deal_seeds(Stream.SELECTION, 0, tree, 1))
            view = game.view(first)
            features = learner.features_of(view, game.hidden(first))
            model = LearnedModel(
                learner.world, learner.world.root(learner.tensor(features).float()), 50
            )
            root, started = learner.judge(features, view.legal), time.perf_counter()
            plain_search(model, root, 50, learner.settings.exploration)
            seconds += time.perf_counter() - started
    return {"steps": trees * 50, "seconds": seconds}


def goal_searches(games: int) -> list[float]:
    """The seconds of each free decision's searches, in the order of play at one table."""
    seconds: list[float] = []

    def search(agent: int, tables: np.ndarray, view: View, actions: np.ndarray) -> None:
        if view.legal.sum() > 1:
            started = time.perf_counter()
            position_in(view, 0)
            seconds.append(time.perf_counter() - started)

    runner = Runner(make_game("mcr", 1), [load_agent("guide").agent])
    for seed in deal_seeds(Stream.SELECTION, 0, 0, games):
        runner.play(seed[None], np.zeros((1, SEATS), np.int8), search)
    return seconds[1:]  # the first loads the compiled code
