"""The end of a round, and how a match goes on from it, by Tenhou's rules."""

from collections import Counter
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from envs.moves import (
    ABORTS,
    DEPOSIT,
    DRAWS,
    IS_DEALT,
    KINDS_OF,
    KONGS_IT,
    MAKES_KONG,
    STAKES,
    THROWS,
    WINS,
    Options,
    Round,
    Win,
)
from envs.rules.following import LIVE_WALL
from envs.rules.riichi.hands import (
    ALL_SIMPLES,
    DORA,
    RED_DORA,
    RED_IDS,
    UNDER_DORA,
    library,
    payments_for,
    tile_named,
)
from envs.rules.shared.shapes import ORPHANS
from envs.tiles import SEATS

TARGET = 30_000  # a match goes on into the next wind until somebody has this
# mjai's words for the ways in which nobody wins.
EMPTY_WALL, RIVER_MANGAN = "fanpai", "nagashimangan"
NINE_ORPHANS, FOUR_WINDS, FOUR_RIICHI = "kyushukyuhai", "sufonrenta", "suchareach"
FOUR_KONGS, THREE_WINNERS = "sukaikan", "sanchaho"


def _is_open(env: Any, seat: int) -> bool:
    return any(meld.opened for meld in env.melds[seat])


def only_open_simples(env: Any, seat: int, win: Any) -> bool:
    """Whether a seat's win has no yaku but all simples in an open hand."""
    trial = env.clone()
    trial.step({seat: win})
    yaku = set(trial.win_results[seat].yaku) - {DORA, RED_DORA, UNDER_DORA}
    return yaku == {ALL_SIMPLES} and _is_open(env, seat)


def _win(env: Any, options: Options, seat: int, source: int) -> Win:
    """riichienv's verdict, without the han that the options do not allow, and not yet paid."""
    result = env.win_results[seat]
    han, barred = result.han, set()
    if not options.open_simples and ALL_SIMPLES in result.yaku and _is_open(env, seat):
        han, barred = han - 1, {ALL_SIMPLES}
    if not options.red_fives and RED_DORA in result.yaku:
        tiles = {*env.hands[seat], *(tile for meld in env.melds[seat] for tile in meld.tiles)}
        tiles |= {*env.last_discard[1:]} if seat != source else set()
        han, barred = han - len(tiles & {*RED_IDS}), barred | {RED_DORA}
    yaku = [one.tenhou_id for one in result.yaku_list() if one.id not in barred]
    return Win(seat, source, [], han, result.fu, yaku)


def why_drawn(played: Round) -> str:
    """Why a round that nobody won has ended. Three winners on one tile need not be written."""
    told = [move for move in played.moves if move[0] != IS_DEALT]
    verbs = Counter(map(itemgetter(0), told))
    kong_makers = [seat for verb, seat, _, _ in told if KONGS_IT <= verb <= MAKES_KONG]
    thrown = [(seat, KINDS_OF[face]) for verb, seat, face, _ in told if verb == THROWS]
    if verbs[ABORTS] or verbs[WINS]:
        return NINE_ORPHANS if verbs[ABORTS] else THREE_WINNERS
    if verbs[STAKES] == SEATS:
        return FOUR_RIICHI
    if len(kong_makers) == SEATS and len(set(kong_makers)) > 1:
        return FOUR_KONGS
    if verbs[DRAWS] < LIVE_WALL:
        same = len(thrown) == SEATS and len({kind for _, kind in thrown}) == 1
        return FOUR_WINDS if same else THREE_WINNERS
    thrower, spoilt = 0, {seat for seat, kind in thrown if not ORPHANS >> kind & 1}
    for verb, seat, _, _ in told * (len(spoilt) < SEATS):
        if verb == THROWS:
            thrower = seat
        elif verb <= KONGS_IT:
            spoilt.add(thrower)
    return EMPTY_WALL if len(spoilt) == SEATS else RIVER_MANGAN


def payments_of(played: Round) -> list[int]:
    """A finished round's change without the deposits that were staked in it."""
    assert played.change is not None
    staked = {seat for verb, seat, _, _ in played.moves if verb == STAKES}
    return [change + DEPOSIT * (seat in staked) for seat, change in enumerate(played.change)]


def settle(played: Round, env: Any, options: Options, faces: Sequence[int]) -> None:
    """Write into a round how it ended at riichienv's finished table."""
    played.change = [
        after - before for after, before in zip(env.scores(), played.scores, strict=True)
    ]
    winners = [seat for verb, seat, *_ in played.moves[-SEATS:] if verb == WINS]
    if not env.win_results:
        played.drawn_by = why_drawn(played)
        if played.drawn_by in (EMPTY_WALL, RIVER_MANGAN):
            hands = map(library().HandEvaluator, env.hands, env.melds)
            played.ready = [hand.is_tenpai() for hand in hands]
        return
    source = next(
        seat for verb, seat, *_ in played.moves[::-1] if verb in (DRAWS, THROWS, MAKES_KONG)
    )
    wins = [_win(env, options, seat, source) for seat in winners]
    for win in wins:  # take back what riichienv has paid for han that the options do not allow
        paid, due = (
            payments_for(han, win.fu, win.seat, source, played.dealer, 0)
            for han in (env.win_results[win.seat].han, win.han)
        )
        played.change = [now - a + b for now, a, b in zip(played.change, paid, due, strict=True)]
    if any(env.riichi_declared[seat] for seat in winners):
        played.under = [faces[tile_named(name)] for name in env._get_ura_markers()]
    rest = payments_of(played)
    for win in wins[:0:-1]:  # the first winner has the counters and the deposits
        payments = [rest[win.seat] * ((s == win.seat) - (s == source)) for s in range(SEATS)]
        played.wins.insert(0, win._replace(payments=payments))
        rest = [left - paid for left, paid in zip(rest, payments, strict=True)]
    played.wins.insert(0, wins[0]._replace(payments=rest))


def standing_after(played: Round) -> tuple[list[int], int]:
    """The scores and the deposits on the table after a finished round."""
    assert played.change is not None
    scores = [score + change for score, change in zip(played.scores, played.change, strict=True)]
    return scores, played.sticks - sum(played.change) // DEPOSIT


def next_round(played: Round, options: Options) -> Round | None:
    """How the next round starts, or None if the match is over."""
    (scores, sticks), dealer = standing_after(played), played.dealer
    aborted = not played.wins and not played.ready
    stays = aborted or any(win.seat == dealer for win in played.wins)
    stays = stays or bool(played.ready and played.ready[dealer])
    number = played.wind * SEATS + dealer
    last = (options.last_wind + 1) * SEATS - 1
    decided = number >= last and max(scores) >= TARGET and not aborted
    if min(scores) < 0 or (decided and (not stays or scores.index(max(scores)) == dealer)):
        return None
    if number == last + SEATS and not stays:
        return None
    wind, dealer = divmod(number + (not stays), SEATS)
    return Round(dealer, wind, (played.honba + 1) * (stays or not played.wins), sticks, scores)


def final_scores(played: Round) -> list[int]:
    """The scores after a match's last round. The leader takes the deposits that are left."""
    scores, sticks = standing_after(played)
    scores[scores.index(max(scores))] += sticks * DEPOSIT
    return scores
