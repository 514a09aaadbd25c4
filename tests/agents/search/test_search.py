"""The search, on small games with known answers, and the learners around it."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from runs import train_tiny
from tables import FIRST, dealt, kind, positions, stacked

import lsac
from agents.nets.table_world import Marks
from agents.nets.world import DREW, GAME_OVER
from agents.objective import Progress
from agents.search.models import LearnedModel
from agents.search.muzero import REWARD_RANGE
from agents.search.targets import branch_steps, first_actions, turn_after
from agents.search.tree import Leaves, search, with_noise, without_noise
from envs.game import take_rows
from envs.tiles import GONG, STAND, WIN
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, read_named
from lsac.runs.weights import build_learner
from lsac.studies.bench.plain_search import plain_search
from lsac.training.loop import learn
from lsac.training.updater import Updater


class Written:
    """A game written out: a position is its mover and its children, or else the four payoffs."""

    def __init__(self, game, trees=1):
        self.positions = {(tree, 0): (game, game[0]) for tree in range(trees)}
        self.root = self.leaves([(game, game[0], game[0])] * trees)

    def leaves(self, found):
        priors, values = (
            np.zeros((len(found), 3), np.float32),
            np.zeros((len(found), 4), np.float32),
        )
        for row, (position, mover, _) in enumerate(found):
            if len(position) == 4:
                values[row] = np.roll(position, -mover)
            else:
                priors[row, : len(position[1])] = 1 / len(position[1])
        return Leaves(
            priors, values, np.array([(mover - before) % 4 for _, mover, before in found])
        )

    def expand(self, trees, parents, actions, node):
        found = []
        for tree, parent, action in zip(trees, parents, actions, strict=True):
            (_, children), before = self.positions[tree, parent]
            child = children[action]
            self.positions[tree, node] = child, before if len(child) == 4 else child[0]
            found.append((*self.positions[tree, node], before))
        return self.leaves(found)


SAFE = (0.2, 0, 0, -0.2)
# Whoever moves here helps seat 0 only if that is best for itself, which it is for seat 1 alone.
FORK = [(1, 1, -1, -1), (-1, -1, 1, 1)]


@pytest.mark.parametrize(
    ("game", "best", "value"),
    [
        ((0, [SAFE, (1, FORK)]), 1, 1),
        ((0, [SAFE, (2, FORK)]), 0, 0.2),  # seat 1 is skipped, as by a pong
        (
            (0, [SAFE, (0, [(-1, 1, 0, 0), (3, [(0.8, 0, -0.9, 0.1), (-1, 0, 2, -1)])])]),
            1,
            0.8,
        ),  # twice in a row
        ((3, [(0, 0, -0.5, 0.5), (1, [(0, -1, 0, 1), (0, 1, 0, -1)]), (1, 0, 0, -1)]), 0, 0.5),
    ],
)
def test_the_search_finds_the_best_move_when_each_seat_plays_for_itself(game, best, value):
    model = Written(game, trees=2)
    found = search(model, model.root, 400, 1.5)
    assert found.visits.argmax(axis=1).tolist() == [best, best]
    assert found.visits.sum(axis=1).tolist() == [400, 400]
    assert found.values[0, 0] == pytest.approx(value, abs=0.15)


class Arbitrary:
    """A model whose answer depends on the path alone. It counts how often it is asked."""

    def __init__(self, trees):
        self.paths, self.calls = {(tree, 0): (tree,) for tree in range(trees)}, 0
        self.root = self.leaves([(tree,) for tree in range(trees)])

    def leaves(self, paths):
        rngs = [np.random.default_rng([len(path), *path]) for path in paths]
        priors = [
            rng.dirichlet(np.full(20, 0.3)) * (len(p) < 2 or rng.random() > 0.2)
            for rng, p in zip(rngs, paths, strict=True)
        ]
        shift = [rng.integers(4) * (len(path) > 1) for rng, path in zip(rngs, paths, strict=True)]
        return Leaves(
            np.float32(priors), np.float32([rng.uniform(-1, 1, 4) for rng in rngs]), np.array(shift)
        )

    def expand(self, trees, parents, actions, node):
        self.calls += 1
        for tree, parent, action in zip(trees, parents, actions, strict=True):
            self.paths[tree, node] = (*self.paths[tree, parent], action)
        return self.leaves([self.paths[tree, node] for tree in trees])


def test_the_batched_search_visits_as_the_plain_one_does_with_one_call_a_simulation():
    model = Arbitrary(12)
    found = search(model, model.root, 60, 1.5)
    assert model.calls <= 60
    for tree, visits in enumerate(found.visits):
        root = Leaves(*(field[tree : tree + 1] for field in model.root))
        assert {int(a): visits[a] for a in visits.nonzero()[0]} == plain_search(
            Arbitrary(12), root, 60, 1.5, tree
        )


def test_root_noise_is_three_tenths_and_only_on_legal_actions():
    legal = np.tile([True, False, True, True], (200, 1))
    noisy = with_noise(np.tile(np.float32([1, 0, 0, 0]), (200, 1)), legal, np.random.default_rng(0))
    assert np.allclose(noisy.sum(axis=1), 1) and not noisy[:, 1].any()
    assert noisy.mean(axis=0) == pytest.approx([0.8, 0, 0.1, 0.1], abs=0.01)


def test_undoing_the_noise_gives_back_the_prior_unless_the_values_favour_an_action():
    priors = np.tile(np.float32([0.9, 0.08, 0.02]), (100, 1))
    noisy = with_noise(priors, priors > 0, np.random.default_rng(0))

    def learned(last_payoffs):
        model = Written((0, [SAFE, SAFE, last_payoffs]), trees=100)
        root = model.root._replace(priors=noisy, values=np.tile(np.float32(SAFE), (100, 1)))
        return without_noise(search(model, root, 100, 0.5).visits, priors, noisy).mean(axis=0) / 100

    assert learned(SAFE) == pytest.approx(priors[0], abs=0.02)
    assert learned((1, 0, 0, -1))[2] > 0.5


def untrained(name, **changes):
    recipe = parse(merge(read_named(name), changes))
    learner = build_learner(recipe)
    learner.configure(recipe.learner_settings["selfplay"])
    return learner


def test_the_true_engine_lets_even_an_untrained_search_win_and_see_a_deal_in():
    others = ("2258m2558p25888s", "3369m3669p36999s")
    game, agent = (
        stacked("popular", ["147m147p147s1477m", "23456m234p345s66s", *others], "9p"),
        untrained("mcts"),
    )
    agent.configure(type(agent.settings)(simulations=400))
    _, policy = agent.demonstrate(game, FIRST, game.view(FIRST), None)
    assert (
        policy[0, [kind("1m"), kind("4m"), kind("7m")]].max()
        < policy[0, [kind("1p"), kind("7p"), kind("9p")]].min()
    )
    game.step(FIRST, [kind("1m")])
    assert agent.act_at(game, FIRST, game.view(FIRST), None) == WIN


def test_the_unrolled_targets_follow_the_table_and_stop_at_its_end():
    agent = untrained("muzero")
    agent.configure(type(agent.settings)(unroll=2))
    played = {
        "seat": np.array([0, 2, 3, 1]),  # a pong skips seat 1; then a second game
        "last": np.array([False, False, True, True]),
        "action": np.array([5, 34, 40, 7]),
        "rewards": np.float32([[0, 0, -3, 3]] * 3 + [[3, 0, 0, -3]]),
        "values": np.zeros((4, 4), np.float32),
        "features": np.zeros(4),
        "legal": np.zeros(4),
        "wall_left": np.array([50, 50, 49, 55]),  # seat 3 has drawn
    }
    rows = agent.prepare(played)["world"]
    assert rows["values"].tolist() == [[0, 0, -1, 1], [-1, 1, 0, 0], [1, 0, 0, -1], [0, 0, -1, 1]]
    assert rows["step_made"].tolist() == [[True, True], [True, True], [True, False], [True, False]]
    assert rows["step_shift"][:2].tolist() == [[2, 1 + DREW], [1 + DREW, GAME_OVER]]
    assert rows["step_action"][0].tolist() == [5, 34]
    assert rows["step_values"][0].tolist() == [[0, 0, -1, 1], [-1, 1, 0, 0]]


def test_two_branches_try_different_actions_and_one_that_wins_stops_with_its_payoffs():
    others = ("2258m2558p25888s", "3369m3669p36999s")
    game = stacked("popular", ["147m147p147s1477m", "23456m234p345s66s", *others], "9p")
    game.step(FIRST, [kind("1m")])
    agent, rng = untrained("muzero"), np.random.default_rng(0)
    legal = game.view(FIRST).legal & np.isin(np.arange(75), [WIN, STAND])
    firsts = first_actions(np.float32(legal / 2), legal, rng)[0]
    assert {*firsts} == {WIN, STAND}
    steps = branch_steps(agent.engine_model(game, FIRST.repeat(2), 3), firsts, 3, rng)
    won, passed = ({name: steps[name][firsts == a][0] for name in steps} for a in (WIN, STAND))
    assert (won["made"].tolist(), won["shift"][0]) == ([True, False, False], GAME_OVER)
    assert won["values"][0, 0] > 0 > won["values"][0, 3]
    assert passed["made"][:2].all() and passed["shift"][0] == DREW  # the same seat draws next


def test_a_model_that_is_told_each_turn_keeps_track_of_the_mover_and_its_tile():
    agent, game = untrained("muzero"), dealt(24, 0, "popular")
    tables = trees = np.arange(24)
    root = agent.world.root(agent.tensor(agent.features_of(game.view(tables), game.hidden(tables))))
    state, turns = root.state, set()
    for _ in range(9):
        before = game.view(tables)
        actions = (before.legal & (np.arange(75) < GONG)).argmax(axis=1)
        actions = np.where(before.legal[np.arange(len(tables)), actions], actions, STAND)
        game.step(tables, actions)
        after = game.view(tables)
        turn = turn_after(
            actions, after.seat - before.seat, False, after.wall_left < before.wall_left
        )
        trees, actions, turn = (torch.as_tensor(a).long() for a in (trees, actions, turn))
        state = agent.world.step(root, trees, state, actions, turn).state
        marks, real = Marks(*state.marks.T.numpy()), np.maximum(after.offer, after.details["drawn"])
        assert marks.mover.tolist() == after.seat.tolist()
        assert (marks.tile - 1)[real >= 0].tolist() == real[real >= 0].tolist()
        turns |= {*turn.tolist()}
    assert {0, 1, 2, 1 + DREW} <= turns  # claims, skipped seats and draws have all come up


@pytest.mark.curves
def test_the_model_learns_the_guides_policy_and_who_acts_next():
    settings = {
        "stages": ["guided"],
        "network.width": 32,
        "guided.games": 300,
        "guided.tables": 50,
        "guided.batch": 256,
        "guided.simulations": 0,
    }
    losses = train_tiny("muzero", "run", settings).metrics().filter(like="_loss").dropna()
    left = losses.iloc[-1] / losses.iloc[0]
    assert left["policy_loss"] < 1 and left["model_turn_loss"] < 0.8


@pytest.mark.parametrize(
    ("name", "features"),
    [
        ("muzero", "table"),
        pytest.param("muzero", "lookahead", marks=pytest.mark.slow),
        ("mcts", "lookahead"),
    ],
)
def test_the_values_are_learned_for_each_seat_and_through_the_model(name, features):
    agent = untrained(name, features=features)
    view = take_rows(positions(1, rules="popular"), slice(0, 16))
    rewards = np.float32([3, -3, 0, 0])
    played = agent.observe(view, agent.encoder.encode(view)) | {
        "seat": np.zeros(16, np.int64),
        "last": np.ones(16, np.bool_),
        "action": view.legal.argmax(axis=1),
        "rewards": np.tile(rewards, (16, 1)),
    }
    updater, rows = Updater(agent, *agent.objectives()), agent.prepare(played)["world"]
    updater.objective = replace(updater.objective, batch=16, reuse=60)
    updater.add([{"world": rows}], rng := np.random.default_rng(0))
    learn(updater, rng, Progress(0.0, 0, rate=5e-3 / agent.settings.rate))
    values = [agent.judge(rows["features"], rows["legal"]).values]
    if name == "muzero":
        with torch.no_grad():
            root = agent.world.root(torch.from_numpy(rows["features"]).float())
            model, trees = LearnedModel(agent.world, root, 1), np.arange(16)
            values.append(model.expand(trees, 0 * trees, played["action"], 1).values)
    for own in values:
        assert own.mean(axis=0) == pytest.approx(rewards / REWARD_RANGE, abs=0.25)


def test_the_shipped_model_sees_that_a_win_ends_the_game_and_who_pays():
    others = ("2258m2558p25888s", "3369m3669p36999s")
    game = stacked("popular", ["147m147p147s1477m", "23456m234p345s66s", *others], "9p")
    agent = lsac.load_agent("pretrained:muzero", "popular", device="cpu")
    game.step(FIRST, [kind("1m")])
    features = agent.features_of(game.view(FIRST), game.hidden(FIRST))
    with torch.no_grad():
        model = LearnedModel(agent.world, agent.world.root(agent.tensor(features).float()), 1)
        won = model.expand(FIRST, FIRST, np.array([WIN]), 1)
    winner, *_, thrower = won.values[0]
    assert (won.priors.any(), winner > 0.3, thrower < -0.3) == (False, True, True)


@pytest.mark.slow
@pytest.mark.parametrize(("agent", "rules"), [("muzero", "standard"), ("mcts", "popular")])
def test_a_search_trains_behind_its_gate_and_says_that_it_sees_all(agent, rules):
    few = {
        f"{stage}.{key}": 3
        for stage in ("guided", "selfplay")
        for key in ("simulations", "training_simulations")
    }
    run = train_tiny(agent, "run", few | {"selfplay.gate_games": 8}, rules=rules)
    assert run.metrics()["passed_gate"].dropna().iloc[0] == 1
    assert (
        "sees all tiles"
        in lsac.evaluate(f"{run.path}@simulations=2", "guide", rules, games=2).agent_source
    )
    assert "sees all tiles" in str(lsac.league([run, "guide"], rules, games=2))


@pytest.mark.usefixtures("unmeasured")
def test_a_version_that_loses_its_match_does_not_play_on(monkeypatch):
    monkeypatch.setattr("lsac.training.stages.SelfPlay.passes_gate", lambda self, _: not self.best)
    settings = {
        "stages": ["selfplay"],
        "selfplay.from_scratch": True,
        "selfplay.gate_games": 2,
        "selfplay.simulations": 0,
        "selfplay.training_simulations": 2,
        "selfplay.games": 4,
        "selfplay.tables": 2,
        "selfplay.batch": 64,
        "network.width": 32,
    }
    run = train_tiny("muzero", "run", settings)
    kept, first = lsac.load_agent(run, "popular"), untrained("muzero", network={"width": 32})
    assert run.metrics()["updates"].iloc[-1] > 0
    torch.testing.assert_close(kept.state_dict(), first.state_dict(), rtol=0, atol=0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("train --agent muzero --rules riichi", "runs under standard, popular, mcr"),
        ("evaluate --agent lsac-plus@simulations=5 --vs guide", "has no search"),
        ("evaluate --agent muzero@sims=5 --vs guide --rules popular", "unknown option"),
    ],
)
def test_a_pairing_that_makes_no_sense_gets_one_message(cli, line, message):
    status, _, error = cli(line)
    assert (status, message in error) == (2, True)


def test_the_shipped_student_beats_the_guide():
    assert lsac.evaluate("muzero-student", "guide", "popular", games=600, seed=1).score_ci95[0] > 0


def test_a_world_of_any_width_can_be_built():
    recipe = parse(merge(read_named("muzero"), {"network": {"width": 50}}))
    learner = build_learner(recipe).eval()
    learner.configure(replace(recipe.learner_settings["selfplay"], simulations=2))
    assert lsac.evaluate(learner, "guide", "popular", games=2, quiet=True).games == 2
