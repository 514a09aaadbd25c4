"""`lsac advise`: the review's table of options, for a position that has been typed."""

from dataclasses import dataclass
from typing import Any

from envs.errors import LsacError
from envs.game import ONLY, View
from envs.moves import DECLARES, DRAWS, NO_ACTION, PONGS_IT, THROWS, action_of, among_legal
from envs.notation import FACE_NAMES, write_faces
from envs.positions.described import WINDS, Described
from envs.positions.staging import SEAT_NAMES, staged
from envs.positions.turns import Position
from envs.records.one_seat import Heard
from envs.rules.tables import spelled
from envs.texts import sentences, tr, tr_as
from envs.tiles import NO_TILE
from lsac.output.language import ENGLISH, translated
from lsac.output.scene import Json, scene_at
from lsac.output.table import Shown, Table
from lsac.play.rollout import repeatable_arithmetic
from lsac.reviewing.judging import advised
from lsac.reviewing.reviewer import Reviewer
from lsac.reviewing.wording import (
    OF_AN_OPTION,
    ROUNDS,
    in_language,
    move_text,
    only,
    points_text,
    wrapped,
)
from lsac.roster.loading import Loaded

LABELS = {
    "hand": tr("hand"),
    "offer": tr("tile on offer"),
    "offer_from": tr("thrown by"),
    "dora": tr("dora"),
    "seat": tr("seat"),
    "round": tr("round"),
    "turn": tr("turn"),
    "scores": tr("scores"),
    "repeats": tr("repeats"),
    "deposits": tr("deposits"),
    "melds": tr("melds"),
    "rivers": tr("rivers"),
}
MADE_UP_RIVERS = tr(
    "The discards that were not given are tiles far from the hand, so they make none of its tiles "
    "safe and take none of its useful ones."
)


def _option_row(option: Json, best: Json, error: float) -> Json:
    gap, shanten = best["value"] - option["value"], option["shanten"]
    cost = tr("best") if option is best else tr("equal") if gap <= error else points_text(gap)
    standing = {None: "", -1: tr("wins"), 0: tr("ready")}.get(shanten, str(shanten))
    for drawback in (option["furiten"] and "furiten", option["caveat"]):
        if drawback:
            standing = tr("{shanten} ({drawback})", shanten=standing, drawback=tr(drawback))
    return {
        tr("move"): move_text(option),
        tr("value"): points_text(option["value"]),
        tr("cost"): cost,
        tr("shanten"): standing,
        tr("useful"): option["useful"],
        tr("worth"): option["worth"] and points_text(option["worth"]),
        tr("deal-in"): option["deal_in"] and f"{sum(option['deal_in']):.1%}",
        tr("useful kinds"): write_faces(map(FACE_NAMES.index, option["useful_tiles"])),
    }


@dataclass(frozen=True, repr=False)
class Advice(Shown):
    """docs/advise.md explains each field. They are in English, whatever the `language`."""

    rules: str
    position: Json
    defaults: list[str]
    assumed: str
    best: str
    reason: str | None
    options: list[Json]
    opponents: list[Json]
    scene: Json
    agent: str
    agent_source: str
    reviewer: str
    strength: str
    error: float
    language: str = ENGLISH

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        found = {
            key: value for key, value in vars(self).items() if key not in ("scene", "opponents")
        }
        return dict(
            translated(found | {"options": only(OF_AN_OPTION, self.options)}, self.language)
        )

    def for_the_page(self) -> Json:
        """As a decision of a review, with its table to draw."""
        found = {key: value for key, value in vars(self).items() if key != "scene"}
        return found | {"table": {"scene": self.scene}}

    def _told(self, key: str) -> list[Any]:
        """One of the position's fields, as one line or one for each seat."""
        value = self.position[key]
        if isinstance(value, dict):
            seats = ((SEAT_NAMES[WINDS.index(wind)], tiles) for wind, tiles in value.items())
            return [tr("{seat}: {tiles}", seat=seat, tiles=tiles) for seat, tiles in seats]
        if key == "round":
            wind, _, number = value.partition("-")
            return [tr("{wind} {number}", wind=ROUNDS[WINDS.index(wind)], number=number)]
        if key == "scores":
            return [" ".join(f"{score:,}" for score in value)]
        if key in ("seat", "offer_from") and value:
            return [SEAT_NAMES[WINDS.index(value)]]
        return [] if value in ("", None) else [value]

    def _tables(self) -> list[Table]:
        lines = [
            {tr("position"): "" if place else label, "": told}
            | {" ": tr("(assumed)") if key in self.defaults and not place else ""}
            for key, label in LABELS.items()
            for place, told in enumerate(self._told(key))
        ]
        best, *others = self.options
        notes = [self.reason or tr("There is no other move.")]
        if others:
            moves = {"best": move_text(best), "next": move_text(others[0])}
            notes.insert(0, tr("The best move is {best}, and the next best is {next}.", **moves))
            if best["value"] - others[0]["value"] <= self.error:
                error = points_text(self.error)
                notes.append(
                    tr("They differ by less than the error of {error} points.", error=error)
                )
        title = tr(
            "Advice from {reviewer} under the {rules} rules",
            reviewer=self.reviewer,
            rules=tr_as("rules", self.rules),
        )
        options = [_option_row(option, best, self.error) for option in self.options]
        tables = Table(title, options, sentences(notes)), Table("", lines, self.assumed)
        return [in_language(table, self.language) for table in tables]

    def __str__(self) -> str:
        options, position = self._tables()
        notes = (wrapped(table.note, self.language) for table in (options, position))
        blocks = options.title, options.text(), next(notes), position.text(), next(notes)
        return "\n\n".join(filter(None, blocks))


def _assumed(position: Position, defaults: list[str]) -> str:
    said = [MADE_UP_RIVERS] if "rivers" in defaults else []
    if any(turn.discard and turn.discard.face == NO_TILE for turn in position.turns):
        said.append(tr("A ? is a discard that is not known."))
    if words := spelled(position.table):
        return sentences([*said, tr("The table has {words}.", words=words)])
    return sentences([*said, tr("The table is Tenhou's, and each step in rank counts the same.")])


def _views(game: Heard, position: Position) -> tuple[list[tuple[View, int]], View]:
    """The view and the action of any call or riichi that has just been made; and the view now."""
    played, views = position.played(), []
    moves, heard = played.moves, 0
    game.begin(played, 0)
    if (verb := moves[-1][0]) <= PONGS_IT or verb == DECLARES:
        heard = max(at for at, move in enumerate(moves, 1) if move[0] in (DRAWS, THROWS))
        view = game.hear(moves[:heard])
        action = NO_ACTION
        if view is not None:
            action = among_legal(action_of(moves[-1], int(view.offer[0])), view.legal[0])
        if view is None or action == NO_ACTION:
            hand = write_faces(position.hand)
            raise LsacError(
                tr("the rules do not allow this call or riichi with {hand}.", hand=hand)
            )
        views.append((view, action))
    if (view := game.hear(moves[heard:])) is None:
        tile = FACE_NAMES[game.latest_tile(0)[1]]
        raise LsacError(tr("the hand can neither call {tile} nor win on it here.", tile=tile))
    if position.seat in position.staked() and not game.waits(game.seat):
        hand = write_faces(position.hand)
        raise LsacError(tr("a hand in riichi must be ready, and {hand} is not.", hand=hand))
    return views, view


def advise_on(described: Described, agent: Loaded) -> Advice:
    """What an agent makes of a typed position."""
    position, defaults = staged(described)
    seat, reviewer = position.number_of(position.seat), Reviewer(agent, described.rules, 1)
    game = Heard(position.table, seat)
    earlier, view = _views(game, position)
    with repeatable_arithmetic():
        for before, action in earlier:
            reviewer.judge(before, ONLY, ONLY + action)
        decision = advised(view, reviewer)
    about = {key: value for key, value in reviewer.about().items() if key != "scale"}
    assumed, scene = _assumed(position, defaults), scene_at(game, 0, seat)
    return Advice(
        described.rules, position.described(), defaults, assumed, scene=scene, **decision, **about
    )
