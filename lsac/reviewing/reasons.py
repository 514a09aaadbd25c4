"""Why one move is better than another, in sentences that are made from their figures."""

from collections.abc import Iterator
from typing import NamedTuple

from lsac.reviewing.scene import Json

KINDS_OF_MISTAKE = EFFICIENCY, DEFENCE, CALLS, RIICHI = "efficiency", "defence", "calls", "riichi"
PLACES = ("the player on your right", "the player opposite", "the player on your left")
CLEARLY_RISKIER = 0.01  # more probable to deal in
CLEARLY_MORE = 1.15  # times the useful tiles, or the worth
THREATENING = 0.5  # the probability that an opponent is ready
NO_FIGURE = "None of these figures favours the agent's move, so doubt this verdict more than most."


class Edge(NamedTuple):
    """Something in which one move beats the other, worded to follow "It"."""

    kind: str
    text: str


def _standing(option: Json) -> str:
    return "ready" if option["shanten"] == 0 else f"{option['shanten']}-shanten"


def _safety(one: Json, other: Json, threats: list[Json]) -> Iterator[Edge]:
    if not other["deal_in"]:
        return
    own = one["deal_in"] or [0.0] * len(other["deal_in"])
    if sum(other["deal_in"]) - sum(own) >= CLEARLY_RISKIER:
        index = max(range(len(own)), key=lambda place: other["deal_in"][place] - own[place])
        threat = threats[index]
        state = "in riichi" if threat["riichi"] else f"{threat['ready']:.0%} likely to be ready"
        chances = f"{sum(own):.1%} against {sum(other['deal_in']):.1%}"
        text = f"is less likely to deal in ({chances}), mainly to {PLACES[index]}, who is {state}"
        yield Edge(DEFENCE, text)


def _has_outer_waits(option: Json) -> bool:
    return any(rank in "19" or suit == "z" for rank, suit in option["useful_tiles"])


def _speed(one: Json, other: Json) -> Iterator[Edge]:
    if one["shanten"] < other["shanten"]:
        yield Edge(EFFICIENCY, f"leaves the hand {_standing(one)} and not {_standing(other)}")
    elif one["shanten"] == other["shanten"] and one["useful"] > other["useful"]:
        what = "tiles to win on" if one["shanten"] == 0 else "useful tiles"
        yield Edge(EFFICIENCY, f"has more {what} ({one['useful']} against {other['useful']})")
    elif one["shanten"] == other["shanten"] == 0 and _has_outer_waits(one) > _has_outer_waits(
        other
    ):
        yield Edge(EFFICIENCY, "waits on terminals or honours, which others throw more readily")
    if one["shanten"] == other["shanten"] and one["next_useful"] and other["next_useful"]:
        own, theirs = one["next_useful"], other["next_useful"]
        if own >= CLEARLY_MORE * theirs:
            what = "tiles to win on" if one["shanten"] == 1 else "useful tiles"
            text = f"leads to a better shape ({own} {what} after the next step, against {theirs})"
            yield Edge(EFFICIENCY, text)
    if other["furiten"] and not one["furiten"]:
        yield Edge(EFFICIENCY, "avoids furiten, which forbids a win on a discard")


def _worth(one: Json, other: Json, unit: str) -> Iterator[Edge]:
    own, theirs = one["worth"], other["worth"]
    if own and theirs == 0 and other["shanten"] == 0 and not other["furiten"]:
        yield Edge(EFFICIENCY, f"can win about {own:,.0f} {unit}, where the other has no yaku")
    elif own and theirs and own >= CLEARLY_MORE * theirs:
        yield Edge(EFFICIENCY, f"makes a bigger hand ({own:,.0f} {unit} against {theirs:,.0f})")
    elif (one["dora"] or 0) > (other["dora"] or 0):
        yield Edge(EFFICIENCY, f"keeps more dora ({one['dora']} against {other['dora']})")


def _freedom(one: Json, other: Json) -> Iterator[Edge]:
    if other["type"] == RIICHI:
        yield Edge(RIICHI, "keeps the deposit, and leaves you free to change the hand or to fold")
    elif one["type"] == "pass" and other["type"] in ("chow", "pong"):
        yield Edge(CALLS, "keeps more tiles in the hand, for its worth and for defence")
    elif one["type"] == RIICHI:
        yield Edge(RIICHI, "puts pressure on the other players")


def _foresight(one: Json, other: Json) -> Iterator[Edge]:
    if one["type"] == other["type"] == "discard" and one["deal_in"] and one["shanten"] > 0:
        is_safe_now = sum(one["deal_in"]) < CLEARLY_RISKIER
        if is_safe_now and one["danger"] - other["danger"] >= CLEARLY_RISKIER:
            text = "throws the more dangerous tile while it is still safe, and keeps the safer one"
            yield Edge(EFFICIENCY, text)


def _edges(one: Json, other: Json, threats: list[Json], unit: str) -> list[Edge]:
    if one["type"] == "win":
        return [Edge(CALLS, "wins the round now")]
    safety, speed = _safety(one, other, threats), _speed(one, other)
    return [
        *safety,
        *speed,
        *_worth(one, other, unit),
        *_freedom(one, other),
        *_foresight(one, other),
    ]


def _joined(edges: list[Edge]) -> str:
    return ". It also ".join(edge.text for edge in edges[:2]) + "."


def explain(played: Json, best: Json, threats: list[Json], unit: str) -> tuple[str, str]:
    """The kind of a mistake, and its reason. `unit` is that of a hand's worth."""
    ours, theirs = _edges(best, played, threats, unit), _edges(played, best, threats, unit)
    reason = f"The best move {_joined(ours)}" if ours else NO_FIGURE
    if theirs:
        reason += (
            f" Yours {theirs[0].text}{', but the agent thinks that is worth less' * bool(ours)}."
        )
    types = {played["type"], best["type"]}
    if RIICHI in types:
        return RIICHI, reason
    if types != {"discard"}:
        return CALLS, reason
    # Too much caution is a matter of defence too, but only if there is someone to fear.
    is_threatened = any(threat["ready"] >= THREATENING for threat in threats)
    weighed = [*ours, *(theirs if is_threatened else ())]
    return DEFENCE if any(edge.kind == DEFENCE for edge in weighed) else EFFICIENCY, reason
