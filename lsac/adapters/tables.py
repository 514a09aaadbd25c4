"""Tables at which some seats are played from outside: the part the environments share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from agents.base import Agent, pick
from agents.features import FeaturesLike
from envs.deals import MAX_SEED, Stream, deal_seeds
from envs.errors import LsacError, unknown
from envs.game import ROUND, Ending, Outcome, as_indices, first_scores, take_rows
from envs.outcomes import results_of, round_records
from envs.rules import RULES, make_game
from envs.rules.riichi.ranks import standing_at
from envs.rules.tables import Words, table_from
from envs.table_rules import has_placement
from envs.tiles import NOBODY, SEATS, STAND, WIN
from lsac.adapters.rendering import RENDER_MODES, rendered
from lsac.output.scene import scene_at
from lsac.play.on_threads import on_threads
from lsac.play.rollout import Runner
from lsac.roster.believing import features_as_read

ILLEGAL_ACTION = ("lose", "random", "raise")
EPISODES = ("round", "match")
FINE, FORFEIT = 1.0, 100.0  # in rewards


class Paid(NamedTuple):
    """What has happened at some tables since they were last paid."""

    rewards: np.ndarray  # (n, 4)
    by_seat: dict[str, np.ndarray]  # points, won and dealt_in: each (n, 4)
    ended: np.ndarray  # (n,) bool: whether any round has
    round: dict[str, np.ndarray]  # `results_of` the latest at each table; empty if none has ended


class OpenTables:
    """Each table has its own run of deals, so it plays the same alone as in a batch.

    An illegal move never pays. The move that replaces it is never a win, and costs a fine. A
    forfeit costs more than legal play can lose, or else it would be a way out of a lost round.
    """

    def __init__(
        self,
        rules: str,
        table: Words,
        size: int,
        agents: Sequence[Agent],
        features: FeaturesLike,
        episode: str,
        illegal_action: str,
        render_mode: str | None,
    ) -> None:
        if episode not in EPISODES:
            raise unknown("episode", episode, EPISODES)
        if illegal_action not in ILLEGAL_ACTION:
            raise unknown("illegal_action", illegal_action, ILLEGAL_ACTION)
        if render_mode not in (None, *RENDER_MODES):
            raise unknown("render_mode", render_mode, RENDER_MODES)
        self.table = table_from(rules, table)
        self.game, self.rules = make_game(rules, size, table=self.table), RULES[rules]
        self.encoder = features_as_read(features, rules)
        if self.encoder.oracle and not self.encoder.oracle.is_extra:
            raise LsacError(
                f"the features '{features}' are made of hidden tiles, which no seat may see. "
                'Use features="full".'
            )
        self.is_by_round = episode == "round"
        self.game.starts["goes_on"] = not self.is_by_round
        self.runner = Runner(self.game, [on_threads(agent, size) for agent in agents])
        self.illegal_action, self.render_mode = illegal_action, render_mode
        self.everywhere = np.arange(size)
        self.next_deals = np.zeros(size, np.uint64)
        self.is_seeded = np.zeros(size, np.bool_)
        self.forfeited = np.full(size, NOBODY)  # the seat that lost by an illegal action
        self.paid = np.zeros((size, SEATS))  # the episode's points that have been given as rewards
        self.fines = np.zeros((size, SEATS))  # that have not
        self.told = np.zeros(size, np.int64)  # how many of the game's rounds have been reported
        self.expected = np.zeros((size, SEATS))  # the placement points, when they were last paid

    def observation_space(self) -> spaces.Box:
        """That of one seat."""
        return spaces.Box(*self.encoder.bounds, self.encoder.shape, self.encoder.dtype)

    def begin(self, tables: np.ndarray, seeds: Sequence[int | None], wall: Any) -> np.ndarray:
        """Prepare a new episode at some tables. Returns those that need a new game for it.

        A seed starts a table's deals afresh. None goes on, from fresh entropy if never seeded.
        """
        afresh = np.array([seed is not None for seed in seeds], np.bool_) | ~self.is_seeded[tables]
        for row in np.flatnonzero(afresh).tolist():
            given = seeds[row]
            seed = np.random.default_rng().integers(MAX_SEED) if given is None else given
            first = deal_seeds(Stream.ADAPTER, int(seed) % (MAX_SEED + 1), 0, 1)
            self.next_deals[tables[row]], self.is_seeded[tables[row]] = first[0], True
        self.paid[tables], self.fines[tables], self.forfeited[tables] = 0, 0, NOBODY
        if self.is_by_round and wall is None:
            going_on = ~afresh & (self.game.turn()[tables] == NOBODY)
            self.game.go_on(tables[going_on])
            self._expect_anew(tables[going_on])
            if going_on.any():
                self.told[tables] = self._rounds_over(self.game.outcome())[tables]
            return tables[~going_on | (self.game.turn()[tables] == NOBODY)]
        return tables

    def deal(self, tables: np.ndarray, seating: np.ndarray, wall: Any = None) -> None:
        """Start games. `wall` is one for all the tables, or one for each."""
        if wall is not None and np.ndim(wall) == 1:
            wall = np.tile(wall, (len(tables), 1))
        self.runner.deal(tables, self.next_deals[tables], seating, wall)
        self.next_deals[tables] += 1
        self.told[tables] = 0
        self._expect_anew(tables)

    def step(self, tables: np.ndarray, actions: Any) -> np.ndarray:
        """Play the outside seats' actions. Returns which were illegal."""
        actions = as_indices(actions, len(tables), "actions")
        view = self.game.view(tables)
        illegal = ~(view.legal & (actions[:, None] == np.arange(self.rules.actions))).any(axis=1)
        offenders = tables[illegal], view.seat[illegal]
        if self.illegal_action == "random":
            actions = np.where(illegal, pick(self._replacements(view.legal), view.luck), actions)
            self.fines[offenders] += FINE
        elif self.illegal_action == "lose":
            self.forfeited[tables[illegal]] = view.seat[illegal]
            self.fines[offenders] += FORFEIT
            tables, view, actions = tables[~illegal], take_rows(view, ~illegal), actions[~illegal]
        self.runner.step(tables, view, actions)
        return illegal

    def require_dealt(self) -> None:
        """Refuse to go on before the first reset."""
        if not self.is_seeded.all():
            raise LsacError("call reset() first.")

    def over(self) -> np.ndarray:
        """Where the episode has ended: (tables,) bool."""
        return (self.game.turn() == NOBODY) | (self.forfeited != NOBODY)

    def pay(self, tables: np.ndarray) -> Paid:
        """Settle with all the seats of some tables."""
        outcome = self.game.outcome()
        points = self._points(outcome)[tables] - self.paid[tables]
        gains = self._placement_gains(tables) if has_placement(self.table) else points
        rewards = gains / self.rules.points_per_reward - self.fines[tables]
        self.paid[tables] += points
        self.fines[tables] = 0

        told, over = self.told[tables], self._rounds_over(outcome)[tables]
        self.told[tables], ended, latest = over, over > told, {}
        by_seat = {name: np.zeros(points.shape, np.bool_) for name in ("won", "dealt_in")}
        if ended.any():  # in a match, several may have ended between two moves of a seat
            records = round_records(self.game, outcome, tables[ended])
            is_new = np.arange(records.shape[1]) >= told[ended, None]
            for name, happened in by_seat.items():
                happened[ended] = (records[name] & is_new[:, :, None]).any(axis=1)
            last = np.zeros(len(tables), ROUND)
            last[ended] = records[np.arange(len(records)), over[ended] - 1]
            latest = results_of(last, self.rules.players)
        return Paid(rewards, {"points": points.astype(np.int64)} | by_seat, ended, latest)

    def observe(self, tables: np.ndarray, seats: np.ndarray) -> np.ndarray:
        """What some seats see, as features."""
        return self.encoder.encode(self.game.view(tables, seats))

    def masks(self, tables: np.ndarray, seats: np.ndarray) -> np.ndarray:
        """(n, actions) int8. A finished table allows `stand`, so that no softmax is empty."""
        legal = self.game.view(tables, seats).legal
        legal[self.over()[tables]] = np.arange(self.rules.actions) == STAND
        return legal.view(np.int8)

    def render(self, table: int, seat: int) -> Any:
        """What a seat sees, in the render mode."""
        self.require_dealt()
        if self.render_mode is None:
            return None
        winner, ending = self.game.outcome().winner[table], ""
        if self.forfeited[table] != NOBODY:
            ending = f"seat {self.forfeited[table]} loses by an illegal action"
        elif self.over()[table]:
            ending = "drawn" if winner == NOBODY else f"seat {winner} wins"
        return rendered(scene_at(self.game, table, int(seat)), ending, self.render_mode)

    def _replacements(self, legal: np.ndarray) -> np.ndarray:
        others = legal & (np.arange(self.rules.actions) != WIN)
        return np.where(others.any(axis=1, keepdims=True), others, legal)

    def _rounds_over(self, outcome: Outcome) -> np.ndarray:
        if self.rules.several_rounds:
            return outcome.rounds["played"].sum(axis=1)
        return (outcome.ending != Ending.PLAYING).astype(np.int64)

    def _points(self, outcome: Outcome) -> np.ndarray:
        """Each seat's points in this episode so far. A match pays as each round ends."""
        if self.is_by_round:
            return outcome.points
        is_over = self.game.turn()[:, None] == NOBODY
        return np.where(is_over, outcome.points, outcome.rounds["change"].sum(axis=1))

    def _expect_anew(self, tables: np.ndarray) -> None:
        """Note the expected placement points, as of the last round that has ended."""
        if not (has_placement(self.table) and len(tables)):
            return
        starts, goes_on = (part[tables] for part in self.game.next_starts())
        playing = self.game.turn()[tables] != NOBODY  # there, it is the present round's start
        details = self.game.view(tables[playing]).details
        gained = self.game.outcome().rounds["change"][tables[playing]].sum(axis=1)
        starts["scores"][playing] = first_scores(self.table) + gained
        starts["wind"][playing], starts["dealer"][playing] = details["wind"], details["dealer"]
        self.expected[tables] = standing_at(starts, goes_on | playing).points()

    def _placement_gains(self, tables: np.ndarray) -> np.ndarray:
        """The change in those since they were noted, in points at the rate of a match's start."""
        before = self.expected[tables]
        self._expect_anew(tables)
        return (self.expected[tables] - before) / standing_at(self.game.starts[:1]).slopes()
