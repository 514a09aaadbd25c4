"""Why one move is better than another, in sentences that are made from their figures and traits.

Each function in `EDGES` yields what one move has over the other. A reason belongs there only if the
agent cares for it, which `lsac reproduce review/reasons` measures.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from envs.rules.rule_set import RuleSet
from lsac.output.scene import Json

KINDS_OF_MISTAKE = EFFICIENCY, DEFENCE, CALLS, RIICHI = "efficiency", "defence", "calls", "riichi"
PLACES = ("the player on your right", "the player opposite", "the player on your left")
CLEARLY_RISKIER, A_LITTLE_RISKIER = 0.01, 0.004  # more probable to deal in
CLEARLY_MORE = 1.15  # times the useful tiles, or the worth
FAR_MORE = 1.5  # times the draws that lead towards a pattern
THREATENING = 0.5  # the probability that an opponent is ready
NARROW, WIDER = 16, 3  # useful tiles or fewer; and times as many
SOME_TILES = 3  # the least difference in unseen tiles that is worth a word
NO_FIGURE = "None of these figures favours the agent's move, so doubt this verdict more than most."
ROUTE_WORDS = {
    "value pong": "a pong of dragons or of a wind that scores",
    "three runs": "a straight or the same run in all suits",
    "half flush": "a half flush",
    "one suit": "a hand of one suit",
    "mixed triple chow": "a mixed triple chow",
    "mixed straight": "a mixed straight",
    "pure chows": "a pure straight or pure shifted chows",
    "two dragons": "two dragon pungs",
    "few ranks": "lower four, upper four or reversible tiles",
    "irregular": "a knitted hand or thirteen orphans",
}


class Position(NamedTuple):
    """What two moves have in common."""

    rules: RuleSet
    threats: list[Json]
    kong_dora: bool = False
    end_by_win: str = ""  # how a win now would end the match, if it would
    standing: str = ""  # if that is what makes the best move better

    def is_threatened(self) -> bool:
        return any(threat["ready"] >= THREATENING for threat in self.threats)


def _standing(move: Json) -> str:
    return "ready" if move["shanten"] == 0 else f"{move['shanten']}-shanten"


def _tiles_word(shanten: int) -> str:
    return "tiles to win on" if shanten == 0 else "useful tiles"


def _exceeds(move: Json, other: Json, trait: str, by: float = 1, times: float = 1) -> bool:
    """Whether both have a trait, and the first clearly more of it."""
    ours, theirs = move.get(trait), other.get(trait)
    return ours is not None and theirs is not None and ours >= max(theirs + by, theirs * times)


def _risk(move: Json) -> float:
    return float(sum(move["deal_in"] or ()))


def _is_safer(move: Json, other: Json) -> bool:
    """A kong only puts the discard off."""
    return move["type"] != "kong" and _risk(other) - _risk(move) >= CLEARLY_RISKIER


def _is_stuck(move: Json) -> bool:
    return bool(move["useful"] and not move["worth"])


def _safety(move: Json, other: Json, position: Position) -> Iterator[str]:
    if _is_safer(move, other):
        ours = move["deal_in"] or [0.0] * len(PLACES)
        index = max(range(len(PLACES)), key=lambda place: other["deal_in"][place] - ours[place])
        threat = position.threats[index]
        state = "in riichi" if threat["riichi"] else f"{threat['ready']:.0%} likely to be ready"
        chances = f"{_risk(move):.1%} against {_risk(other):.1%}"
        yield f"is less likely to deal in ({chances}), mainly to {PLACES[index]}, who is {state}"


def _right_to_win(move: Json, other: Json, position: Position) -> Iterator[str]:
    if move["caveat"] or move["furiten"]:
        return
    if other["furiten"]:
        yield "avoids furiten, which forbids a win on a discard"
    elif other["caveat"] and move["shanten"] == 0:
        yield f"may win on a discard, where the other may not ({other['caveat']})"
    elif other["caveat"] and move["worth"]:
        yield f"gives up a ready hand that may not win on a discard ({other['caveat']})"
    elif move["shanten"] == other["shanten"] == 1 and move["worth"] and _is_stuck(other):
        lack = "no yaku" if position.rules.has_riichi else "too few fan"
        yield f"can be ready to win after one draw, where the other would have {lack}"


def _speed(move: Json, other: Json, position: Position) -> Iterator[str]:
    shanten, counts = move["shanten"], f"{move['useful']} against {other['useful']}"
    if shanten < other["shanten"]:
        yield f"leaves the hand {_standing(move)} and not {_standing(other)}"
    elif shanten == other["shanten"] and move["useful"] > other["useful"]:
        yield f"has more {_tiles_word(shanten)} ({counts})"


def _worth(move: Json, other: Json, position: Position) -> Iterator[str]:
    if _exceeds(move, other, "worth", times=CLEARLY_MORE):
        unit = "fan" if position.rules.counts_fans else "points"
        yield f"makes a bigger hand ({move['worth']:,.0f} {unit} against {other['worth']:,.0f})"
    elif _exceeds(move, other, "dora"):
        yield f"keeps more dora ({move['dora']} against {other['dora']})"


def _width(move: Json, other: Json, position: Position) -> Iterator[str]:
    """A hand that is further off nearly always has more useful tiles, so that is not enough."""
    is_wider = other["useful"] <= NARROW and _exceeds(move, other, "useful", times=WIDER)
    if move["shanten"] == other["shanten"] + 1 and is_wider:
        wide, narrow = (
            f"{_standing(hand)}, {hand['useful']} {_tiles_word(hand['shanten'])}"
            for hand in (move, other)
        )
        yield f"prefers a wide hand ({wide}) to a narrow one ({narrow})"


def _next_step(move: Json, other: Json, position: Position) -> Iterator[str]:
    if move["shanten"] == other["shanten"] and _exceeds(
        move, other, "next_useful", 0.1, CLEARLY_MORE
    ):
        counted = f"{move['next_useful']} {_tiles_word(move['shanten'] - 1)} after the next step"
        yield f"leads to a better shape ({counted}, against {other['next_useful']})"


def _route(move: Json, other: Json, position: Position) -> Iterator[str]:
    """The nearest scoring pattern that the move serves better."""
    for name, (distance, useful, is_near) in sorted(
        move["routes"].items(), key=lambda item: item[1]
    ):
        theirs, their_useful, _ = other["routes"][name]
        if is_near and useful and distance < theirs:
            yield f"comes nearer to {ROUTE_WORDS.get(name, name)}"
            return
        if is_near and distance == theirs and useful >= FAR_MORE * max(their_useful, 1):
            yield f"has more draws that lead towards {ROUTE_WORDS.get(name, name)}"
            return


def _declaring(move: Json, other: Json, position: Position) -> Iterator[str]:
    if move["type"] == RIICHI:
        yield "puts pressure on the other players"
    elif other["type"] == RIICHI and move["type"] == "discard":
        yield "keeps the deposit, and leaves you free to change the hand or to fold"


def _calling(move: Json, other: Json, position: Position) -> Iterator[str]:
    if move["type"] == "kong" != other["type"] and not position.rules.has_quirks:
        riichi = ", and riichi can still follow it" if other["type"] == RIICHI else ""
        yield f"draws an extra tile{riichi}"
    elif move["concealed"] and not other["concealed"] and position.rules.has_riichi:
        yield "keeps the hand concealed, so that riichi stays possible"
    elif move["type"] == "pass":
        yield "keeps more tiles in the hand, to build with and to defend with"
    elif other["type"] == "kong" != move["type"] and position.kong_dora:
        yield "turns up no new dora for the other players"


def _some_safety(move: Json, other: Json, position: Position) -> Iterator[str]:
    if move["deal_in"] and _risk(other) - _risk(move) >= A_LITTLE_RISKIER:
        yield f"is a little less likely to deal in ({_risk(move):.1%} against {_risk(other):.1%})"


def _honours(move: Json, other: Json, position: Position) -> Iterator[str]:
    if move["shanten"] and _exceeds(move, other, "valued"):
        yield "keeps a dragon or a wind whose pong would score"


def _outer_tiles(move: Json, other: Json, position: Position) -> Iterator[str]:
    if move["shanten"] == other["shanten"] <= 1 and _exceeds(move, other, "outer", 2):
        what = _tiles_word(move["shanten"])
        yield f"has more honours and outer tiles among its {what}, which others throw more readily"


def _growth(move: Json, other: Json, position: Position) -> Iterator[str]:
    if move["shanten"] == other["shanten"] and _exceeds(
        move, other, "improving", SOME_TILES, CLEARLY_MORE
    ):
        yield "has more draws that would improve its shape"


Edge = Callable[[Json, Json, Position], Iterator[str]]
WEIGHTY: dict[str, Edge] = {
    "safety": _safety,
    "the right to win": _right_to_win,
    "speed": _speed,
    "worth": _worth,
    "riichi": _declaring,
    "calling": _calling,
}
# These often differ by chance, so one is named only first, and never to back another reason.
FINER: dict[str, Edge] = {
    "width": _width,
    "a scoring pattern": _route,
    "the next step": _next_step,
    "a little safety": _some_safety,
    "outer tiles": _outer_tiles,
    "honours that score": _honours,
    "room to improve": _growth,
}
EDGES = WEIGHTY | FINER


def edges_of(move: Json, other: Json, position: Position) -> dict[str, str]:
    """What a move has over the other, the weightiest first, each worded to follow "It"."""
    if move["type"] == "win":
        end = f", and so {position.end_by_win}" if position.end_by_win else ""
        return {"the round's end": f"wins the round now{end}"}
    if move["type"] == "abort":
        return {"the round's end": f"abandons a hand that is {_standing(other)}"}
    if other["type"] == "abort":
        return {"the round's end": f"plays on with a hand that is {_standing(move)}"}
    edges = {"worth": _worth} if other["type"] == "win" else EDGES
    texts = {name: next(edge(move, other, position), "") for name, edge in edges.items()}
    return {name: text for name, text in texts.items() if text}


def reason_for(played: Json, best: Json, position: Position) -> str:
    """For a mistake. Both moves have their traits."""
    if played["type"] == "win" and position.end_by_win:
        return f"This win {position.end_by_win}. The best move plays on for a better place."
    ours, theirs = edges_of(best, played, position), edges_of(played, best, position)
    named = [text for name, text in ours.items() if name not in FINER][:2] or [*ours.values()][:1]
    sentences = [position.standing] if position.standing else []
    if named:
        sentences.append(f"The best move {'. It also '.join(named)}.")
    if not sentences:
        sentences.append(NO_FIGURE)
    if theirs:
        weighed = ", but the agent thinks that is worth less" if named else ""
        sentences.append(f"Yours {next(iter(theirs.values()))}{weighed}.")
    return " ".join(sentences)


def kind_of(played: Json, best: Json, position: Position) -> str:
    """What a disagreement is about."""
    types = {played["type"], best["type"]}
    if RIICHI in types and "kong" not in types:
        return RIICHI
    if types != {"discard"}:
        return CALLS
    # Too much caution is a matter of defence too, but only if there is someone to fear.
    is_cautious = position.is_threatened() and _is_safer(played, best)
    return DEFENCE if is_cautious or _is_safer(best, played) else EFFICIENCY
