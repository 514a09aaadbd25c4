"""A record, replayed with an agent beside one of its seats."""

from itertools import islice

from envs.errors import LsacError, require_whole
from envs.records.record import Record
from envs.records.replay import Decisions, replay
from envs.records.sources import Refusal, pieces_in, read_piece
from envs.tiles import SEATS
from lsac.records.reading import named
from lsac.web.advice import Adviser
from lsac.web.roster import Roster
from lsac.web.scene import Json, RiverLog, open_hand, scene_at

MOST_GAMES, MOST_FILES, MOST_ROUNDS = 100, 100, 100  # of one upload, and of one game
MOST_DISAGREEMENTS = 10
LEAST_GAP = 0.05


def _games_in(data: bytes) -> tuple[list[Record], list[str]]:
    """The first games of a file or an archive, and why any of its files were skipped."""
    pieces = islice(pieces_in("the file", data), MOST_FILES)
    found = list(islice((one for piece in pieces for one in read_piece(piece)), MOST_GAMES))
    skipped = [f"{named(one._asdict())}: {one.reason}" for one in found if isinstance(one, Refusal)]
    games = [one for one in found if isinstance(one, Record)]
    if not games:
        raise LsacError(f"cannot read {skipped[0]}.")
    return games, skipped


def review(data: bytes, roster: Roster, name: str | None, game: int, seat: int) -> Json:
    """Each of a seat's decisions. By default, the agent is the best under the record's rules."""
    games, skipped = _games_in(data)
    require_whole("the game", game, 0, len(games) - 1)
    require_whole("the seat", seat, 0, SEATS - 1)
    record = games[game]
    if len(record.rounds) > MOST_ROUNDS:
        raise LsacError(f"this game has more than {MOST_ROUNDS} rounds.")
    name = name or roster.names(record.rules)[0]
    agent = roster.agent(name, record.rules)
    adviser, river_log, steps = Adviser(agent), RiverLog(), []

    def watch(now: Decisions) -> None:
        action = int(now.actions[0])
        if now.view.seat[0] == seat:
            advice = adviser.advise(now.view, now.game)
            chances = {option["action"]: option["probability"] for option in advice["options"]}
            steps.append(
                {
                    "scene": scene_at(now.game, 0, seat, river_log) | {"to_move": seat},
                    "hands": [open_hand(now.game, 0, other) for other in range(SEATS)],
                    "advice": advice,
                    "played": action if now.known[0] else None,
                    "gap": (max(chances.values()) - chances[action]) * bool(now.known[0]),
                }
            )
        river_log.note(now.view, action)

    (replayed,) = replay([record], watch)
    worst = sorted(range(len(steps)), key=lambda place: -steps[place]["gap"])[:MOST_DISAGREEMENTS]
    return {
        "games": [one.names for one in games],
        "rules": record.rules,
        "agent": name,
        "sees_all": agent.sees_all,
        "steps": steps,
        "disagreements": [place for place in worst if steps[place]["gap"] > LEAST_GAP],
        "warnings": skipped + [f"round {n + 1} is not exact: {why}" for n, why in replayed.faults],
    }
