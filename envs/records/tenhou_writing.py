"""Writes games, whose rounds an engine has played, in Tenhou's two formats."""

import html
import json
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

from envs.moves import (
    CHOWS_IT,
    DECLARES,
    DRAWS,
    INDICATES,
    IS_DEALT,
    KONGS_IT,
    MAKES_KONG,
    PONGS_IT,
    SETS_ASIDE,
    STAKES,
    THROWS,
    Move,
    Round,
    Win,
)
from envs.records import tenhou_json, tenhou_xml
from envs.records.record import Record
from envs.records.riichi_shared import final_scores, own_faces, payments_of
from envs.records.table_words import is_mahjong_souls, own_header
from envs.records.tenhou_xml import (
    DISCARD_TAGS,
    DRAW_TAGS,
    HUNDRED,
    IS_ADDED,
    IS_CHOW,
    IS_NORTH,
    IS_PONG,
)
from envs.rules.riichi.walls import PLAIN_FACES, RED_FACES
from envs.rules.scoring.han import YAKUMAN_POINTS, owed
from envs.rules.scoring.yaku import DORA, YAKUMAN
from envs.table_rules import TableRules, has_placement, match_points, usual_table
from envs.tiles import COPIES, NOBODY, RANKS, SEATS, THREE_PLAYERS

CODES = {face: code for code, face in tenhou_json.FACES.items()}
LIMITS = {2000: "満貫", 3000: "跳満", 4000: "倍満", 6000: "三倍満", 8000: "役満"}  # by base points
YAKU_NAMES = """
    門前清自摸和 立直 一発 槍槓 嶺上開花 海底摸月 河底撈魚 平和 断幺九 一盃口
    自風_東 自風_南 自風_西 自風_北 場風_東 場風_南 場風_西 場風_北 役牌_白 役牌_發
    役牌_中 両立直 七対子 混全帯幺九 一気通貫 三色同順 三色同刻 三槓子 対々和 三暗刻
    小三元 混老頭 二盃口 純全帯幺九 混一色 清一色 人和 天和 地和 大三元
    四暗刻 四暗刻単騎 字一色 緑一色 清老頭 九蓮宝燈 純正九蓮宝燈 国士無双 国士無双\uff11\uff13面
    大四喜 小四喜 四槓子 ドラ 裏ドラ 赤ドラ
"""  # by Tenhou's numbers; an underscore stands for a space
ALWAYS = ("n3", "hai3")  # the attributes by which readers know that the fourth seat is empty
# Tenhou's, with the winner's bonus, by the number of players.
PLACE_POINTS = {SEATS: (40, 10, -10, -20), THREE_PLAYERS: (35, 0, -20, 0)}


def _owed(played: Round, win: Win) -> list[int]:
    """What each seat owes for the hand alone."""
    table = usual_table(played.players)
    return [
        owed(table, win.base, win.seat, win.source, seat, played.dealer) for seat in range(SEATS)
    ]


def _limit(win: Win) -> int:
    """Which of the limits a hand has reached, from 1, or 0 if it is below them all."""
    return sum(win.base >= base for base in LIMITS)


def _json_win(played: Round, win: Win) -> list[Any]:
    payments = sorted({*_owed(played, win)} - {0})
    each = "∀" if win.seat == win.source == played.dealer else ""
    worth = LIMITS.get(min(win.base, YAKUMAN_POINTS), f"{win.fu}符{win.han}飜")
    points = f"{'-'.join(map(str, payments))}点{each}"
    names = [
        f"{YAKU_NAMES.split()[number].replace('_', ' ')}("
        f"{'役満' if number < DORA and han >= YAKUMAN else f'{han}飜'})"
        for number, han in sorted(win.yaku.items())
        if han
    ]
    liable = win.seat if win.liable == NOBODY else win.liable
    return [win.payments, [win.seat, win.source, liable, worth + points, *names]]


def _json_meld(letter: str, place: int, marked: int, others: list[int]) -> str:
    codes = [str(CODES[face]) for face in others]
    return "".join([*codes[:place], letter, str(CODES[marked]), *codes[place:]])


def _json_round(played: Round) -> list[Any]:
    lists: list[list[list[Any]]] = [[[], [], []] for _ in range(SEATS)]
    pongs: dict[int, tuple[int, list[int]]] = {}
    thrower, offer, prefix = 0, 0, ""
    for move in played.moves:
        verb, seat, tile, flag = move
        dealt, takes, gives = lists[seat]
        if verb in (IS_DEALT, DRAWS):
            (dealt if verb == IS_DEALT else takes).append(CODES[tile])
        elif verb == DECLARES:
            prefix = "r"
        elif verb == SETS_ASIDE:
            gives.append(tenhou_json.KITA)
        elif verb == THROWS:
            code = tenhou_json.JUST_DRAWN if flag else CODES[tile]
            gives.append(f"{prefix}{code}" if prefix else code)
            thrower, offer, prefix = seat, tile, ""
        elif verb == MAKES_KONG:
            first, *rest = own_faces(move, offer, added=tile in pongs)
            place, rest = pongs.get(tile, (len(rest), rest))
            gives.append(_json_meld("k" if tile in pongs else "a", place, first, rest))
        elif verb <= KONGS_IT:
            own, place = own_faces(move, offer), (seat - thrower - 1) % SEATS
            takes.append(
                _json_meld("cpm"[verb], place + (verb == KONGS_IT and place == 2), offer, own)
            )
            if verb == KONGS_IT:
                gives.append(tenhou_json.NO_DISCARD)
            pongs |= {tile: (place, [offer, *own])} if verb == PONGS_IT else {}
    if played.wins:
        result = [
            tenhou_json.WON,
            *(part for win in played.wins for part in _json_win(played, win)),
        ]
    elif played.change is None:
        result = []
    else:
        result = [tenhou_json.ENDINGS[played.drawn_by]]
        if played.ready:
            result.append(payments_of(played))
    return [
        [played.number, played.honba, played.sticks],
        played.scores,
        [CODES[tile] for verb, _, tile, _ in played.moves if verb == INDICATES],
        [CODES[face] for face in played.under],
        *(part for dealt, *rest in lists for part in (sorted(dealt), *rest)),
        result,
    ]


def write_json(record: Record) -> str:
    """For Tenhou's viewer."""
    table = record.table
    title = ("友人戦" if is_mahjong_souls(table) else "般") + "東南"[table.last_wind]
    if table.players == THREE_PLAYERS:
        title = f"三{title}"
    if table.open_simples:
        title += tenhou_json.OPEN_SIMPLES
    if table.red_fives:
        title += "赤"
    document = {
        "title": ["", ""],
        "name": record.names,
        "rule": {"disp": title, "aka": int(table.red_fives)},
        **own_header(table),
        "log": [_json_round(played) for played in record.rounds],
    }
    return json.dumps(document, ensure_ascii=False, separators=(",", ":")) + "\n"


def _tag(name: str, **attributes: Any) -> str:
    texts = {k: ",".join(map(str, v)) if isinstance(v, list) else v for k, v in attributes.items()}
    given = [f' {key}="{text}"' for key, text in texts.items() if text != "" or key in ALWAYS]
    return f"<{name}{''.join(given)}/>"


def _meld_code(verb: int, claimed: int, own: list[int], source: int) -> int:
    """The inverse of `unpack_meld`. source: the thrower, counted from the claimant."""
    tiles = sorted([claimed, *own])
    kind, called = tiles[0] // COPIES, tiles.index(claimed)
    if verb == CHOWS_IT:
        run = kind // RANKS * (RANKS - 2) + kind % RANKS
        copies = sum(tile % COPIES << 3 + 2 * place for place, tile in enumerate(tiles))
        return 3 * run + called << 10 | copies | IS_CHOW | source
    if verb == PONGS_IT:
        (fourth,) = {*range(COPIES)} - {tile % COPIES for tile in tiles}
        return 3 * kind + called << 9 | fourth << 5 | IS_PONG | source
    return claimed << 8 | source


def _numbered(faces: list[int], numbering: tuple[int, ...]) -> list[int]:
    """A different one of Tenhou's tiles for each of some faces."""
    free: dict[int, list[int]] = {}
    for tile, face in enumerate(numbering):
        free.setdefault(face, []).append(tile)
    return [free[face].pop() for face in faces]


class _XmlRound:
    """The XML tells equal tiles apart, so this follows each one."""

    def __init__(self, played: Round, table: TableRules) -> None:
        self.round, self.faces = played, RED_FACES if table.red_fives else PLAIN_FACES
        shown = [move[2] for move in played.moves if move[0] in (IS_DEALT, DRAWS, INDICATES)]
        self.fresh = iter(_numbered([*shown, *played.under], self.faces))
        self.hands: list[list[int]] = [[] for _ in range(SEATS)]
        self.melds: list[dict[int, list[int]]] = [{} for _ in range(SEATS)]  # by their codes
        self.indicators: list[int] = []
        self.mover = self.tile = 0
        self.scores, self.sticks = [score // HUNDRED for score in played.scores], played.sticks

    def tags(self, closing: dict[str, Any]) -> Iterable[str]:
        played = self.round
        for move in played.moves:
            yield self._move(move)
        under = list(self.fresh)
        for win in played.wins:
            yield self._win(win, under, closing if win is played.wins[-1] else {})
        if played.drawn_by:
            why = tenhou_xml.ENDINGS.get(played.drawn_by, "")
            hands = {
                f"hai{s}": sorted(self.hands[s]) for s, ready in enumerate(played.ready) if ready
            }
            yield _tag("RYUUKYOKU", type=why, **self._paid(payments_of(played)), **hands, **closing)

    def _remove(self, seat: int, face: int) -> int:
        tile = next(tile for tile in self.hands[seat] if self.faces[tile] == face)
        self.hands[seat].remove(tile)
        return tile

    def _move(self, move: Move) -> str:
        (verb, seat, face, flag), played = move, self.round
        if verb in (IS_DEALT, DRAWS):
            self.mover, self.tile = seat, next(self.fresh)
            self.hands[seat].append(self.tile)
            return _tag(f"{DRAW_TAGS[seat]}{self.tile}") * (verb == DRAWS)
        if verb == THROWS:
            self.mover = seat
            self.tile = self.hands[seat].pop() if flag else self._remove(seat, face)
            return _tag(f"{DISCARD_TAGS[seat]}{self.tile}")
        if verb == INDICATES:
            self.indicators.append(next(self.fresh))
            if len(self.indicators) > 1:
                return _tag("DORA", hai=self.indicators[-1])
            seed = [played.number, played.honba, played.sticks, 0, 0]
            hands = {f"hai{seat}": hand for seat, hand in enumerate(self.hands)}
            return _tag(
                "INIT", seed=seed + self.indicators, ten=self.scores, oya=played.dealer, **hands
            )
        if verb == STAKES:
            self.scores[seat] -= 10
            self.sticks += 1
            return _tag("REACH", who=seat, ten=self.scores, step=2)
        if verb == SETS_ASIDE:
            self.tile = self._remove(seat, face)
            self.melds[seat][code := self.tile << 8 | IS_NORTH] = []
            return _tag("N", who=seat, m=code)
        if verb <= MAKES_KONG:
            return _tag("N", who=seat, m=self._meld(move))
        return _tag("REACH", who=seat, step=1) * (verb == DECLARES)

    def _meld(self, move: Move) -> int:
        verb, seat, kind, _ = move
        melds = self.melds[seat]
        pongs = [code for code, tiles in melds.items() if {PLAIN_FACES[t] for t in tiles} == {kind}]
        added = verb == MAKES_KONG and bool(pongs)
        own = [self._remove(seat, face) for face in own_faces(move, self.faces[self.tile], added)]
        if added:
            code, tiles = pongs[0] ^ IS_PONG | IS_ADDED, [*melds.pop(pongs[0]), *own]
        elif verb == MAKES_KONG:
            code, tiles = min(own) << 8, own
        else:
            code = _meld_code(verb, self.tile, own, (self.mover - seat) % SEATS)
            tiles = [self.tile, *own]
        melds[code], self.tile = tiles, own[0]
        return code

    def _paid(self, payments: list[int]) -> dict[str, Any]:
        changes = [payment // HUNDRED for payment in payments]
        pairs = list(zip(self.scores, changes, strict=True))
        counters, self.scores = [self.round.honba, self.sticks], [sum(pair) for pair in pairs]
        return {"ba": counters, "sc": [number for pair in pairs for number in pair]}

    def _win(self, win: Win, under: list[int], closing: dict[str, Any]) -> str:
        hand, melds = sorted({*self.hands[win.seat], self.tile}), self.melds[win.seat]
        yakuman = [number for number, han in win.yaku.items() if han >= YAKUMAN and number < DORA]
        yaku = [] if yakuman else [part for pair in win.yaku.items() for part in pair]
        return _tag(
            "AGARI",
            hai=hand,
            m=list(melds),
            machi=self.tile,
            ten=[win.fu, sum(_owed(self.round, win)), _limit(win)],
            yaku=yaku,
            yakuman=yakuman,
            doraHai=self.indicators,
            doraHaiUra=under,
            who=win.seat,
            fromWho=win.source,
            paoWho="" if win.liable == NOBODY else win.liable,
            **self._paid(win.payments),
            **closing,
        )


def write_xml(record: Record) -> str:
    """An mjlog."""
    table, last = record.table, record.rounds[-1]
    scores = final_scores(last, table) if last.change else last.scores
    bits = 1 + tenhou_xml.EAST_AND_SOUTH * table.last_wind
    bits += tenhou_xml.NO_RED_FIVES * (not table.red_fives)
    bits += tenhou_xml.NO_OPEN_SIMPLES * (not table.open_simples)
    if table.players == THREE_PLAYERS:
        bits += tenhou_xml.THREE
    paying, target = table, usual_table(table.players).target
    if not has_placement(table):
        paying = table._replace(placement=PLACE_POINTS[table.players], return_points=target)
    points = [match_points(paying, scores, seat) for seat in range(SEATS)]
    ending = [x for s, p in zip(scores, points, strict=True) for x in (s // HUNDRED, f"{p:.1f}")]
    names = {f"n{seat}": quote(name, safe="") for seat, name in enumerate(record.names)}
    ours = {key: html.escape(json.dumps(value)) for key, value in own_header(table).items()}
    tags = [_tag("GO", type=bits, **ours), _tag("UN", **names), _tag("TAIKYOKU", oya=0)]
    for played in record.rounds:
        closing = {"owari": ending} if played is last else {}
        tags += _XmlRound(played, table).tags(closing)
    return f'<mjloggm ver="2.3">{"".join(tags)}</mjloggm>\n'
