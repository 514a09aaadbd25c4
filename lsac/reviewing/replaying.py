"""Replays games with a reviewer beside one seat of each, and notes each decision and round."""

import heapq
from collections.abc import Sequence

import numpy as np

from envs.features.beliefs import Beliefs
from envs.game import ONLY, Game, View, take_rows
from envs.moves import Round
from envs.records.record import Record
from envs.records.replay import Decisions
from envs.records.riichi_shared import final_scores
from envs.rules import RULES, rules_of
from envs.tiles import SEATS
from lsac.play.rollout import repeatable_arithmetic
from lsac.records.reading import Reading
from lsac.reviewing.endings import ending_of
from lsac.reviewing.figures import in_points, options_of, threats_of, truths_of
from lsac.reviewing.reasons import explain
from lsac.reviewing.reviewer import Opinion, Reviewer
from lsac.reviewing.scene import Json, RiverLog, open_hand, scene_at

MOST_PICTURED = 40  # of several games, only the costliest moves keep their tables


def _one_of(opinion: Opinion, row: int) -> Opinion:
    own = slice(row, row + 1)
    beliefs = opinion.beliefs and Beliefs(*(part[own] for part in opinion.beliefs))
    return Opinion(opinion.best[own], opinion.values[own], beliefs)


class Notes:
    """What is found as the games are replayed. `decisions` and `rounds` are in no order."""

    def __init__(self, games: Sequence[Record], seats: Sequence[int], reviewer: Reviewer) -> None:
        self.games, self.seats, self.reviewer = games, np.array(seats), reviewer
        self.numbers = {id(game): number for number, game in enumerate(games)}
        self.river_logs = [RiverLog() for _ in games]
        self.decisions: list[Json] = []
        self.rounds: list[Json] = []
        self.final_scores: list[list[int] | None] = [None] * len(games)
        self.pictured: list[tuple[float, int]] = []  # a heap of costs, and places in `decisions`

    def take(self, reading: Reading) -> None:
        """Replay all the games."""
        with repeatable_arithmetic():
            list(reading.replayed(self.games, self._watch, self._end))

    def _watch(self, now: Decisions) -> None:
        games = self.numbers[id(now.records[0])] + now.tables
        if len(own := np.flatnonzero(now.view.seat == self.seats[games])):
            opinion = self.reviewer.judge(take_rows(now.view, own), games[own], now.actions[own])
            for place, row in enumerate(own.tolist()):
                if now.known[row] and now.view.legal[row].sum() > 1:
                    self._note(now, row, int(games[row]), _one_of(opinion, place))
        for row in range(len(games) * rules_of(now.view).has_quirks):
            self.river_logs[games[row]].note(take_rows(now.view, ONLY + row), int(now.actions[row]))

    def _note(self, now: Decisions, row: int, game: int, opinion: Opinion) -> None:
        view, action = take_rows(now.view, ONLY + row), int(now.actions[row])
        options, details = options_of(view, opinion), view.details[0]
        best, played = options[0], next(one for one in options if one["action"] == action)
        threats = threats_of(view, opinion.beliefs) if opinion.beliefs else []
        cost = in_points(best["value"] - played["value"])
        unit = "fan" if rules_of(view).counts_fans else "points"
        kind, reason = (None, None) if played is best else explain(played, best, threats, unit)
        is_equal = played is best or cost <= self.reviewer.error
        self.decisions.append(
            {
                "game": game + 1,
                "round": int(details["round"]) + 1,
                "turn": self._turn(view, game),
                "played": played["name"],
                "best": best["name"],
                "cost": cost,
                "equal": is_equal,
                "kind": kind,
                "reason": None if is_equal else reason,
                "options": options,
                "opponents": threats,
            }
        )
        if self._is_pictured(cost):
            self.decisions[-1]["table"] = self._picture(now.game, int(now.tables[row]), game, True)

    def _turn(self, view: View, game: int) -> int:
        """One more than the tiles that the player has thrown."""
        seats = [one[0] for one in self.river_logs[game].river]
        seats = seats if rules_of(view).has_quirks else view.details["river_seats"][0].tolist()
        return 1 + seats.count(view.seat[0])

    def _is_pictured(self, cost: float) -> bool:
        """For the latest decision. It may take the place of a cheaper one."""
        if len(self.games) == 1:
            return True
        if cost <= self.reviewer.error:
            return False
        heapq.heappush(self.pictured, (cost, len(self.decisions) - 1))
        if len(self.pictured) <= MOST_PICTURED:
            return True
        dropped = heapq.heappop(self.pictured)[1]
        return self.decisions[dropped].pop("table", None) is not None

    def _picture(self, engine: Game, table: int, game: int, is_live: bool) -> Json:
        seat = int(self.seats[game])
        scene = scene_at(engine, table, seat, self.river_logs[game])
        picture = {"scene": scene | {"to_move": seat if is_live else None}}
        picture["hands"] = [open_hand(engine, table, one) for one in range(SEATS)]  # type: ignore[assignment]
        if is_live and self.reviewer.beliefs:
            others = (seat + np.arange(1, SEATS)) % SEATS
            picture["truths"] = truths_of(engine.view(np.full(len(others), table), others))  # type: ignore[assignment]
        return picture

    def _end(
        self, engine: Game, table: int, record: Record, number: int, played: Round | None
    ) -> None:
        game, told = self.numbers[id(record)], record.rounds[number]
        is_over = played is not None and played.change is not None
        entry: Json = {"game": game + 1, "round": number + 1, "wind": told.wind}
        entry |= {"dealer": told.dealer, "repeat": told.honba, "scores": told.scores}
        entry["ending"] = ending_of(engine, table, played) if is_over else None
        if is_over and len(self.games) == 1:
            entry["table"] = self._picture(engine, table, game, False)
        self.rounds.append(entry)
        if played and played.change is not None and number == len(record.rounds) - 1:
            is_a_match = RULES[record.rules].several_rounds
            self.final_scores[game] = final_scores(played) if is_a_match else played.change
