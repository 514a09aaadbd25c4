"""Mahjong Soul's and Riichi City's own JSON: real samples, and our own games in those formats."""

import datetime
import gzip
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from games import NAMES, guided_matches, matches_at, read_document, replayed
from tables import play, riichi_table

import lsac
from envs.moves import (
    DECLARES,
    FOUR_KONGS,
    FOUR_RIICHI,
    FOUR_WINDS,
    KONGS_IT,
    MAKES_KONG,
    NINE_ORPHANS,
    THREE_WINNERS,
    THROWS,
)
from envs.records import mahjong_soul, mjai_writing, riichi_city
from envs.records.formats import WRITERS, games_in
from envs.records.record import Record
from envs.records.riichi_shared import standing_after
from envs.table_rules import TENHOU, TENHOU_SANMA
from lsac.records.checking import check, convert

SOUL = {ours: theirs for theirs, ours in mahjong_soul.TILES.items()}
CITY = {ours: theirs for theirs, ours in riichi_city.TILES.items()}
# Each abortive draw's number in Mahjong Soul's client, and in Riichi City's.
ABORTIVE = {NINE_ORPHANS: 1, FOUR_WINDS: 2, FOUR_KONGS: 3, FOUR_RIICHI: 4, THREE_WINNERS: 5}
END_TYPES = ABORTIVE | {NINE_ORPHANS: 6}
SCATTERED = ["47m147p147s12346z", "48m258p258s13467z", "46m369p368s13457z"]
# The hands, the draws, the replacements, and the moves that lead to it.
ABORTED = {
    NINE_ORPHANS: (["12359m19p19s1234z", *SCATTERED], "9m", "", "abort"),
    FOUR_WINDS: (["123m567m789p23s15z", *SCATTERED], "9m9m9s9s", "", "1z,1z,1z,1z"),
    FOUR_KONGS: (
        ["111222333m456p1z", "999s147p147s2346z", *SCATTERED[1:]],
        "1m9s",
        "2m3m2z5z",
        "gong 1m,gong 2m,gong 3m,2z,gong 9s,5z",
    ),
    FOUR_RIICHI: (
        ["123456789m1123p", "123456789m1123s", "123456789p5577s", "123456789s5566z"],
        "1234z",
        "",
        "riichi,1z,riichi,2z,riichi,3z,riichi,4z",
    ),
    THREE_WINNERS: (
        ["147m147p147s1234z", "123456789m222p5z", "123456789p222s5z", "123456789s222m5z"],
        "5z",
        "",
        "5z,win,win,win",
    ),
}


def soul_round(played):
    start, first_draw, *events = mjai_writing.EventWriter(played).news()
    start["tehais"][played.dealer].append(first_draw["pai"])
    doras = [SOUL[start["dora_marker"]]]
    deal = {"chang": played.wind, "ju": played.dealer, "ben": played.honba, "doras": doras}
    deal |= {f"tiles{n}": [SOUL[t] for t in hand] for n, hand in enumerate(start["tehais"])}
    told = [("NewRound", deal | {"liqibang": played.sticks, "scores": start["scores"]})]
    for before, event in zip([start, *events], events, strict=False):
        kind, seat = event["type"], event.get("actor")
        own = [SOUL[name] for name in event.get("consumed", ())]
        move = {"seat": seat, "tile": SOUL.get(event.get("pai"))}
        if kind == "dora":
            doras = told[-1][1]["doras"] = [*doras, SOUL[event["dora_marker"]]]
        elif kind in ("tsumo", "nukidora"):
            told.append(("DealTile" if kind == "tsumo" else "BaBei", move))
        elif kind == "dahai":
            marks = {"moqie": event["tsumogiri"], "is_liqi": before["type"] == "reach"}
            told.append(("DiscardTile", move | marks))
        elif kind in mahjong_soul.CLAIMS:
            meld = {"tiles": [*own, move["tile"]], "froms": [seat] * len(own) + [event["target"]]}
            told.append(("ChiPengGang", move | meld | {"type": mahjong_soul.CLAIMS.index(kind)}))
        elif kind in ("ankan", "kakan"):
            kong = {"seat": seat, "tiles": move["tile"] or own[-1], "type": 2 + (kind == "ankan")}
            told.append(("AnGangAddGang", kong))
        elif kind == "ryukyoku" and event["reason"] in ABORTIVE:
            told.append(("LiuJu", {"type": ABORTIVE[event["reason"]]}))
        elif kind == "ryukyoku":
            told.append(("NoTile", {"scores": [{"delta_scores": event["deltas"]}]}))
    if wins := [event for event in events if event["type"] == "hora"]:
        hules = [
            {"seat": w["actor"], "li_doras": [SOUL[t] for t in w["ura_markers"]]} for w in wins
        ]
        deltas = np.sum([win["deltas"] for win in wins], axis=0).tolist()
        told.append(("Hule", {"hules": hules, "delta_scores": deltas}))
    # As in Protocol Buffers, what is 0 or false is left out.
    return [
        {"name": f".lq.Record{name}", "data": {key: value for key, value in data.items() if value}}
        for name, data in told
    ]


def as_soul(record):
    accounts = [{"seat": seat, "nickname": record.names[seat]} for seat in range(record.players)]
    accounts.reverse()
    head = {"accounts": accounts, "config": {"mode": {"mode": 2}}, "result": {"players": []}}
    events = [event for played in record.rounds for event in soul_round(played)]
    actions = [{"type": 3, "user_event": {}}, *({"type": 1, "result": event} for event in events)]
    return {"head": head, "data": {"name": ".lq.GameDetailRecords", "data": {"actions": actions}}}


def city_round(played, names):
    """The first dealer sits at position 1, and a user's id is 100 more than its seat."""
    start, first_draw, *events = mjai_writing.EventWriter(played).news()
    start["tehais"][played.dealer].append(first_draw["pai"])
    seats, melds = range(len(start["scores"])), Counter()
    deal = {
        "dealer_pos": (played.dealer + 1) % len(seats),
        "chang_ci": played.dealer + 1,
        "quan_feng": CITY[start["bakaze"]],
        "ben_chang_num": played.honba,
        "li_zhi_bang_num": played.sticks,
        "bao_pai_card": CITY[start["dora_marker"]],
        "user_info_list": [{"user_id": 100 + n, "hand_points": played.scores[n]} for n in seats],
    }
    told = [(1, n, deal | {"hand_cards": [CITY[t] for t in start["tehais"][n]]}) for n in seats]
    told.append((2, played.dealer, {"in_card": 0}))
    numbers = {"chi": 2, "pon": 5, "daiminkan": 6, "ankan": 8, "kakan": 9, "nukidora": 13}
    for before, event in zip([start, *events], events, strict=False):
        kind, seat = event["type"], event.get("actor")
        own = [CITY[name] for name in event.get("consumed", ())]
        card = CITY.get(event.get("pai"))
        if kind == "dora":
            told.append((7, -100, {"cards": [CITY[event["dora_marker"]]]}))
        elif kind == "tsumo":
            told.append((2, seat, {"in_card": card}))
        elif kind == "dahai":
            place = 14 - 3 * melds[seat] if event["tsumogiri"] else 1
            marks = {"move_cards_pos": [place, 1], "is_li_zhi": before["type"] == "reach"}
            told.append((4, seat, {"action": 11, "card": card} | marks))
        elif event.get("reason") == NINE_ORPHANS:
            told.append((4, told[-1][1], {"action": 12, "card": 0}))
        elif kind in numbers:
            melds[seat] += kind not in ("kakan", "nukidora")
            group = None if kind == "kakan" else own
            told.append(
                (4, seat, {"action": numbers[kind], "card": card or own[0], "group_cards": group})
            )
    under = [CITY[t] for event in events for t in event.get("ura_markers", ())][: len(played.under)]
    after = standing_after(played)[0]
    end = {
        "end_type": 0 if played.wins else END_TYPES.get(played.drawn_by, 7),
        "win_info": [{"user_id": 100 + win.seat, "li_bao_card": under} for win in played.wins],
        "user_profit": [{"user_id": 100 + n, "user_point": after[n]} for n in seats],
    }
    return {
        "players": [
            {"userId": 100 + n, "position": (n + 1) % len(seats), "nickname": names[n]}
            for n in seats
        ],
        "handEventRecord": [
            {"eventType": kind, "userId": 100 + seat, "data": json.dumps(data)}
            for kind, seat, data in [*told, (5, -100, end)]
        ],
    }


def as_city(record):
    rounds = [city_round(played, record.names) for played in record.rounds]
    return {"code": 0, "data": {"round": 2, "handRecord": rounds}}


def one_round(write):
    return write(Record("riichi", NAMES, guided_matches()[0][0].rounds[:1]))


def reasons(document):
    text = document if isinstance(document, str) else json.dumps(document)
    return [str(game) for game in games_in(text.encode())]


def decisions(played):
    return [move for move in played.moves if move[0] <= MAKES_KONG or move[0] in (THROWS, DECLARES)]


@pytest.mark.parametrize("table", [TENHOU, TENHOU_SANMA], ids=["four", "three"])
@pytest.mark.parametrize("write", [as_soul, as_city])
def test_a_game_in_a_sites_own_json_replays_as_it_was_played(write, table):
    records = [*matches_at(table, 4)[0], *matches_at(table, 2, "random")[0]]
    games = replayed("\n".join(json.dumps(write(record)) for record in records))
    told = [(game.faults, game.record.rules, game.record.names) for game in games]
    assert told == [([], record.rules, record.names) for record in records]
    for record, game in zip(records, games, strict=True):
        assert list(map(decisions, game.rounds)) == list(map(decisions, record.rounds))
        assert [own.change for own in game.rounds] == [own.change for own in record.rounds]
    verbs = {move[0] for record in records for played in record.rounds for move in played.moves}
    assert {KONGS_IT, MAKES_KONG} <= verbs


@pytest.mark.parametrize("ending", ABORTED)
@pytest.mark.parametrize("write", [as_soul, as_city])
def test_each_abortive_draw_replays_as_it_was_played(write, ending):
    hands, draws, replacements, moves = ABORTED[ending]
    table = riichi_table(hands, draws, replacements=replacements, kong_dora_at_once=True)
    play(table, *moves.split(","))
    (played,) = table.rounds_of(0)
    (game,) = replayed(json.dumps(write(Record("riichi", NAMES, [played]))))
    assert (game.faults, played.drawn_by) == ([], ending)
    assert [(own.drawn_by, own.change) for own in game.rounds] == [(ending, played.change)]
    assert decisions(game.rounds[0]) == decisions(played)


@pytest.mark.parametrize(
    ("end_type", "fault"), [(8, ""), (11, ""), (9, "a foul win"), (12, "(end_type 12)")]
)
def test_a_round_of_riichi_city_that_is_called_off_is_no_abortive_draw(end_type, fault):
    city = one_round(as_city)
    *events, end = city["data"]["handRecord"][0]["handEventRecord"]
    discards = [at for at, event in enumerate(events) if '"action": 11' in event["data"]]
    end["data"] = json.dumps(json.loads(end["data"]) | {"end_type": end_type, "win_info": []})
    city["data"]["handRecord"][0]["handEventRecord"] = [*events[: discards[5] + 1], end]
    (game,) = replayed(json.dumps(city))
    if fault:
        assert fault in game.faults[0][1]
    else:
        assert (game.faults, [played.change for played in game.rounds]) == ([], [None])


def test_mahjong_souls_events_are_found_in_each_of_their_places():
    whole = one_round(as_soul)
    actions = whole["data"]["data"]["actions"]
    events = [action["result"] for action in actions[1:]]
    old = {"head": whole["head"], "data": {"data": {"records": events}}}
    in_camel_case = json.dumps(events).replace("delta_scores", "deltaScores")
    forms = [whole, old, {"actions": actions}, actions, events, [whole], {"reply": whole}]
    for text in [*map(json.dumps, forms), in_camel_case]:
        (game,) = replayed(text)
        assert (len(game.rounds), game.faults) == (1, [])


def test_a_friendly_rooms_rules_are_stated_but_a_ranked_games_zeros_are_not():
    game, rules = one_round(as_soul), {"fandian": 0, "shiduan": 0, "can_jifei": False}
    tables = []
    for start in (0, 30_000):
        game["head"]["config"]["mode"] = {"mode": 1, "detail_rule": rules | {"init_point": start}}
        table = next(read_document(json.dumps(game).encode())).table
        tables.append((table.last_wind, table.target, table.open_simples, table.bankruptcy))
    assert tables == [(0, 30_000, True, True), (0, 0, False, False)]


def test_what_cannot_be_read_is_refused_with_its_cause():
    soul, city = one_round(as_soul), one_round(as_city)
    assert "binary form" in reasons(soul | {"data": "CgUubHEu"})[0]
    special = json.dumps(soul).replace("RecordDealTile", "RecordChangeTile", 1)
    assert "RecordChangeTile, of a special mode" in reasons(special)[0]
    events = [action["result"] for action in soul["data"]["data"]["actions"][1:]]
    for text in map(json.dumps, (soul, events, city)):
        (reason,) = reasons(text[: len(text) // 2])
        assert "cut off" in reason
    assert "cut off" in reasons(events[:-1])[0]
    city["data"]["handRecord"][0]["handEventRecord"][5]["data"] = "[" * 100_000
    assert reasons(city) == ["its JSON is nested too deeply"]


@pytest.mark.parametrize("write", [as_soul, as_city])
def test_a_field_of_any_wrong_form_is_a_refusal_and_never_a_crash(write):
    def spoil(value):
        key = (
            list(value)[rng.integers(len(value))]
            if type(value) is dict
            else rng.integers(len(value))
        )
        if isinstance(value[key], str) and value[key].startswith("{"):
            value[key] = json.dumps(spoil(json.loads(value[key])))
        elif type(value[key]) in (dict, list) and value[key] and rng.random() < 0.9:
            spoil(value[key])
        else:
            value[key] = [None, "x", -1, 10**30, [], {}, [[]], 0.5, True][rng.integers(9)]
        return value

    rng, text = np.random.default_rng(0), json.dumps(one_round(write))
    games = [next(games_in(json.dumps(spoil(json.loads(text))).encode())) for _ in range(300)]
    assert 50 < sum(not isinstance(game, Record) for game in games) < 300


@pytest.mark.parametrize(
    ("name", "rounds", "day"),
    [
        ("mahjong-soul/exported.json.gz", 9, datetime.date(2021, 8, 15)),
        ("riichi-city/four-players.json.gz", 12, datetime.date(2024, 3, 27)),
        ("riichi-city/three-players.json.gz", 6, datetime.date(2024, 3, 23)),
    ],
)
def test_a_real_game_replays_exactly_and_converts(shared_data, name, rounds, day):
    (game,) = replayed(gzip.decompress((shared_data / name).read_bytes()))
    assert (len(game.rounds), game.faults, game.record.date) == (rounds, [], day)
    for form in WRITERS:
        found = convert([shared_data / name], form, Path(form))
        assert all("first dealer" in warning["reason"] for warning in found.warnings)
        assert check([Path(form)]).rounds_exact == rounds


def test_a_real_game_of_mahjong_soul_is_reviewed_with_its_room_and_grades(shared_data):
    path = shared_data / "mahjong-soul" / "exported.json.gz"
    record = next(read_document(gzip.decompress(path.read_bytes())))
    assert (record.lobby, record.grades) == ("玉の間", ["雀豪2", "雀豪1", "雀豪2", "雀豪1"])
    assert lsac.review(path, player="C", agent="guide").to_dict()["games"]


def test_a_real_game_of_majiang_is_refused_by_its_name(shared_data):
    assert "Majiang's format" in check([shared_data / "majiang"]).refused[0]["reason"]
