"""Records as they are really met. The files in cases/ each stand for a kind of fault."""

import bz2
import gzip
import io
import json
import lzma
import re
import sqlite3
import tarfile
import zipfile
import zlib
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import pytest
from games import guided_matches, replayed

import lsac
from envs.notation import read_tiles
from envs.records.formats import WRITERS
from envs.records.record import Record
from envs.records.sources import pieces_in, read_piece
from envs.tiles import parse_tiles
from lsac.records.checking import check, convert

CASES = Path(__file__).with_name("cases")


def case(name):
    return (CASES / name).read_text(encoding="utf-8")


def checked(data, name="file"):
    Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return check([Path(name)])


def converted(text, to):
    Path("in").write_text(text, encoding="utf-8")
    found = convert([Path("in")], to, Path(f"out-{len(list(Path().iterdir()))}"))
    return Path(found.written[0]).read_text(encoding="utf-8"), [w["reason"] for w in found.warnings]


def short(name, number=0, rounds=2):
    record = guided_matches()[0][number]
    return WRITERS[name][0](replace(record, rounds=record.rounds[:rounds]))


def edited(text, change):
    return "\n".join(
        json.dumps(one) for line in text.splitlines() if (one := change(json.loads(line)))
    )


@pytest.mark.parametrize(
    ("name", "games", "rounds"),
    [
        *((name, 1, 1) for name in ("ura-invented/hit.mjson", "ura-invented/miss.mjson")),
        *((name, 1, 1) for name in ("mjai-no-deltas/in.mjson", "relative-seats/in.mjson")),
        *((name, 1, 1) for name in ("english-nine-terminals/romaji.json", "pao-lost/in.mjson")),
        *((name, 1, 1) for name in ("links-with-text/heading.txt", "title-east-south/in.json")),
        *((name, 1, 1) for name in ("collections/logs.db", "collections/logs.tar.gz")),
        ("xml-duplicate-attribute/in.xml", 1, 1),
        ("links-one-per-round/in.txt", 1, 2),
        ("rounds-as-documents/in.jsonl", 1, 4),
        ("game-in-a-wrapper/report.json", 1, 1),
        ("rule-is-a-list/in.json", 1, 1),
    ],
)
def test_a_case_replays_exactly_and_converts_to_every_format(name, games, rounds):
    found = check([CASES / name])
    assert (found.games, found.rounds_exact, found.rounds, found.refused) == (
        games,
        rounds,
        rounds,
        [],
    )
    for to in WRITERS:
        conversion = convert([CASES / name], to, Path(to))
        assert not any("read back" in one["reason"] for one in conversion.warnings)
        assert check([Path(to)]).rounds_exact == rounds


@pytest.mark.parametrize(
    ("name", "to", "written"),
    [
        ("relative-seats/in.mjson", "mjai", '"kyoku":1,"honba":0,"kyotaku":0,"oya":2'),
        ("ura-invented/hit.mjson", "mjai", '"deltas":[0,17000,-16000,0],"ura_markers":["7m"]'),
        ("ura-invented/miss.mjson", "mjai", '"ura_markers":["F"]'),
        ("mjai-no-deltas/in.mjson", "mjai", '"deltas":[-2000,2000,0,0]'),
        ("title-east-south/in.json", "mjai", '"kyoku_first":0'),
        ("pao-lost/in.mjson", "tenhou-json", '[1,2,0,"役満32000点","大三元(役満)"]'),
        ("pao-lost/in.mjson", "tenhou-xml", 'paoWho="0"'),
        ("mjai-no-deltas/in.mjson", "tenhou-json", '"30符2飜2000点","平和(1飜)","断幺九(1飜)"'),
    ],
)
def test_a_conversion_writes_the_right_value(name, to, written):
    text, warnings = converted(case(name), to)
    assert written in text and warnings == []


@pytest.mark.parametrize(("name", "games"), [("mjai.mjson", 2), ("botzone.jsonl", 3)])
def test_the_cases_with_a_bad_second_game_name_it(name, games):
    found = check([CASES / "bad-game-drops-rest" / name])
    assert (found.games, [one["game"] for one in found.refused]) == (games, [2])
    assert f"{name}, game 2: " in str(found) and "of which 0 skipped" in str(found)


BOTZONE = "Match 1\nWind 0\n" + "".join(
    f"Player {seat} Deal {hand}\n"
    for seat, hand in enumerate(
        [
            "W1 W4 W7 B1 B4 B7 T1 T4 T7 F1 F2 F3 F4",
            "W1 W2 W3 W4 W5 W6 W7 W8 W9 B2 B3 B4 J1",
            "W2 W5 W8 B2 B5 B8 T2 T5 T8 F1 F2 F3 F4",
            "W3 W6 W9 B3 B6 B9 T3 T6 T9 F1 F2 F3 F4",
        ]
    )
)
BOTZONE += "Player 0 Draw J1\nPlayer 0 Play J1\nPlayer 1 Hu J1\nScore -28 44 -8 -8\n"


def one_game(form, number=0):
    if form in WRITERS:
        return short(form, number)
    if form == "pretty":
        return json.dumps(json.loads(short("tenhou-json", number)), indent=1) + "\n"
    if form == "link":
        return f"see https://tenhou.net/5/#json={quote(short('tenhou-json', number))} too\n"
    judged = case("bad-game-drops-rest/botzone.jsonl").splitlines()[0]
    return {"judge": f"{judged}\n", "log": json.dumps(json.loads(judged)["log"]) + "\n"}.get(
        form, BOTZONE
    )


FORMS = [*WRITERS, "pretty", "link", "judge", "log", "botzone"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("share", [0.02, 0.5])
def test_a_game_that_is_cut_short_costs_no_neighbour(form, place, share):
    games = [one_game(form, number) for number in range(3)]
    games[place] = games[place][: max(int(share * len(games[place])), 12)] + "\n"
    found = checked("".join(games))
    assert (found.games, found.rounds_exact == found.rounds) == (2, True)
    assert [one["game"] for one in found.refused] == [place + 1]


@pytest.mark.parametrize("form", [*WRITERS, "judge"])
@pytest.mark.parametrize("place", range(3))
def test_a_servers_message_in_a_games_place_costs_no_neighbour(form, place):
    games = [one_game(form, number) for number in range(3)]
    games[place] = "<html><h1>502 Bad Gateway</h1></html>\n"
    found = checked("".join(games))
    assert (found.games, [one["game"] for one in found.refused]) == (2, [place + 1])


def test_a_list_of_games_that_is_cut_or_spoilt_keeps_those_that_are_whole():
    games = [short("tenhou-json", number).strip() for number in range(3)]
    for text in (f"[{','.join(games)}]"[:-50], f"[{games[0]},{games[1]}"):
        assert [(found := checked(text)).games, found.refused[0]["game"]] == [2, 3]
    games[1] = games[1].replace("],[", "]x[", 1)
    assert [(found := checked(f"[{','.join(games)}]")).games, len(found.refused)] == [2, 1]


def test_a_download_that_breaks_off_keeps_the_games_before():
    packed = gzip.compress("".join(short("mjai", number) for number in range(6)).encode())
    found = checked(packed[: len(packed) * 2 // 3])
    assert found.games >= 2 and [one["game"] for one in found.refused] == [found.games + 1]


def test_a_game_of_other_rules_is_skipped_alone():
    Path("mixed").write_text(short("mjai") + one_game("judge") + short("tenhou-json"), "utf-8")
    found = convert([Path("mixed")], "mjai", Path("out"))
    assert [Path(one).name for one in found.written] == ["mixed.mjson", "mixed-3.mjson"]
    assert [(one["game"], "of mcr" in one["reason"]) for one in found.refused] == [(2, True)]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp932", "gbk"])
def test_every_format_reads_the_same_in_other_encodings_and_line_ends(form, encoding):
    text = one_game(form) + one_game(form, 1)
    clean, saved = (
        [one.rounds for piece in pieces_in("", data) for one in read_piece(piece)]
        for data in (text.encode(), text.replace("\n", "\r\n").encode(encoding, "replace"))
    )
    assert saved == clean and len(clean) == 2


def tarred(data):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("./._a"))
        member = tarfile.TarInfo("./2024/a")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def zipped(data):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a", data)
    return packed.getvalue()


def in_a_database(data, more=()):
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE logs(log_id text, is_processed int, log_content text)")
        database.executemany("INSERT INTO logs VALUES (?, 1, ?)", [("g1", data), *more])
        return database.serialize()


def as_lzma(data):
    return lzma.compress(data, lzma.FORMAT_ALONE)


@pytest.mark.parametrize(
    "packings",
    [
        *([one] for one in (bz2.compress, lzma.compress, as_lzma, zlib.compress, tarred)),
        *([tarred, one] for one in (gzip.compress, bz2.compress, lzma.compress)),
        *([one, in_a_database] for one in (bytes.decode, bz2.compress, zlib.compress)),
        [gzip.compress, in_a_database, zipped],
        [gzip.compress, zipped, tarred],
    ],
)
def test_a_collection_is_read_as_it_was_downloaded(packings):
    data = short("tenhou-xml").encode()
    for pack in packings:
        data = pack(data)
    found = checked(data)
    assert (found.files, found.games, found.rounds_exact, found.refused) == (1, 1, 2, [])
    assert [path.name for path in Path().iterdir()] == ["file"]
    assert checked(data[: len(data) // 8]).refused


def test_a_databases_bad_and_empty_rows_are_named_and_the_others_read():
    game = short("tenhou-xml").encode()
    found = checked(in_a_database(game, [("g2", game[:99]), ("g3", None), ("g4", game)]))
    assert (found.files, found.games) == (4, 2)
    assert [one["path"] for one in found.refused] == ["file/g2", "file"]
    assert "1 of its rows hold no log" in found.refused[1]["reason"]


@pytest.mark.parametrize(
    "pack", [bz2.compress, lzma.compress, zlib.compress, tarred, in_a_database]
)
def test_no_packing_unpacks_past_the_limit(pack, monkeypatch):
    monkeypatch.setattr("envs.records.packing.LARGEST_DOCUMENT", 2**20)
    assert "larger than 1 MB" in checked(pack(b"[" + b" " * 2**21)).refused[0]["reason"]


@pytest.mark.parametrize(
    "write",
    [
        "[East 1] {}, and so on".format,
        "Match 1\n{}\n(a remark)".format,
        lambda link: f"[round]({quote(link, safe=':/#=')}&ts=0)",
        lambda link: f'<html><a href="{link.replace(chr(34), "&quot;")}">1</a></html>',
        lambda link: "\n".join(re.findall(".{1,70}", link)),
        lambda link: json.dumps([link], ensure_ascii=False),
    ],
)
def test_a_link_is_found_among_other_text(write):
    link = case("links-with-text/heading.txt").split()[-1].replace('"A"', '"A & co"')
    (game,) = replayed(write(link))
    assert (game.record.names[0], game.faults) == ("A & co", [])


def test_links_to_the_rounds_of_two_games_make_two_games():
    assert [len(game.rounds) for game in replayed(case("links-one-per-round/in.txt") * 2)] == [2, 2]


@pytest.mark.parametrize(
    ("link", "advice"),
    [
        (
            "https://tenhou.net/0/?log=2024010100gm-00a9-0000-0123abcd&tw=1",
            "0/log/?2024010100gm-00a9",
        ),
        ("https://game.mahjongsoul.com/?paipu=240101-0123abcd_a1", "tensoul"),
    ],
)
def test_a_link_that_only_names_a_game_says_how_to_fetch_it(cli, link, advice):
    assert advice in checked(f"my game: {link}\n").refused[0]["reason"]
    assert advice in cli("records check", link)[2]


def without(*keys):
    return lambda event: {key: value for key, value in event.items() if key not in keys}


@pytest.mark.parametrize(
    "change",
    [
        without("scores", "kyotaku", "honba", "deltas", "names", "target", "reason"),
        without("oya", "tsumogiri"),
        without("kyoku"),
        lambda event: event["type"] not in ("reach_accepted", "end_kyoku", "start_game") and event,
    ],
)
def test_optional_fields_and_events_may_be_missing(change):
    record = guided_matches()[0][0]
    (game,) = replayed(edited(WRITERS["mjai"][0](record), change))
    assert [(one.scores, one.honba, one.change) for one in game.rounds] == [
        (one.scores, one.honba, one.change) for one in record.rounds
    ]


@pytest.mark.parametrize(("name", "han"), [("hit", 8), ("miss", 6)])
def test_tiles_under_the_indicators_that_are_not_shown_stay_unknown(name, han):
    text = edited(case(f"ura-invented/{name}.mjson"), without("uradora_marker"))
    ((played,),) = (game.rounds for game in replayed(text))
    assert played.under == [] and played.wins[0].han >= han - 1
    assert "ura_marker" not in converted(text, "mjai")[0]
    for to, nothing in (("tenhou-json", "[47],[],"), ("tenhou-xml", 'doraHai="135" who')):
        written, warnings = converted(text, to)
        assert nothing in written and "does not show the tiles under" in warnings[0]
    written, warnings = converted(
        edited(text, lambda e: without("scores")(e) if "actor" in e else e), "mjai"
    )
    assert "deltas" not in written and "count none" in warnings[0]


def test_a_dora_indicator_that_is_not_shown_is_not_made_up():
    texts = (WRITERS["mjai"][0](record) for record in guided_matches()[0])
    text = next(text for text in texts if text.count('"dora"') > 1)
    (game,) = replayed(re.sub('{"type":"dora".*\n', "", text, count=1))
    assert "does not show a dora indicator" in game.faults[0][1]


@pytest.mark.parametrize(
    "name", ["九種九牌", "Nine Terminal Abortion", "kyushukyuhai", "途中流局", "九种九牌"]
)
def test_an_ending_is_known_by_any_name(name):
    (game,) = replayed(case("english-nine-terminals/romaji.json").replace("Kyuushu Kyuuhai", name))
    assert game.rounds[0].drawn_by == "kyushukyuhai"


def test_every_ending_of_the_real_records_is_known_by_its_other_names(shared_data):
    others = {
        "三家和了": "Three Ron Abortion",
        "流し満貫": "Mangan at Draw",
        "四家立直": "Suucha Riichi",
    }
    others |= {
        "四槓散了": "四開槓",
        "四風連打": "Suufon Renda",
        "和了": "Agari",
        "流局": "Ryuukyoku",
    }
    text = "".join(
        path.read_text("utf-8") + "\n" for path in (shared_data / "tenhou-json").iterdir()
    )
    assert all(name in text for name in others)
    found = checked(re.sub("|".join(others), lambda name: others[name[0]], text))
    assert found.rounds_exact == found.rounds > 250 and not found.refused


def test_a_round_that_a_bots_error_stopped_is_named_so():
    (game,) = replayed(case("mjaiapp-error-draw/in.mjson"))
    assert len(game.rounds) == 1 and game.faults[0][0] == 0 and "bot's error" in game.faults[0][1]


@pytest.mark.parametrize("title", ["第三回 東風", "East cup", "般南赤", "Tournament", "三人", ""])
def test_a_title_never_decides_against_the_rounds(title):
    for number in range(4):
        document = json.loads(short("tenhou-json", number, None))
        document["rule"]["disp"] = title
        (game,) = replayed(json.dumps(document))
        assert game.faults == [] and game.record.table.last_wind == 1


@pytest.mark.parametrize(
    ("kind", "rules"), [("0009", (1, True)), ("00c1", (0, True)), ("0d", (1, False))]
)
def test_a_tournaments_rule_has_the_games_type_in_hex(kind, rules):
    (game,) = replayed(case("rule-is-a-list/in.json").replace('"0009"', f'"{kind}"'))
    assert (game.record.table.last_wind, game.record.table.open_simples) == rules


def test_documents_of_single_rounds_are_joined_only_within_one_game():
    lines = case("rounds-as-documents/in.jsonl").splitlines()
    others = [line.replace('"A"', '"Z"') for line in lines[2:]]
    games = replayed("\n".join([*lines, *lines[:2], *others]))
    assert [len(game.rounds) for game in games] == [4, 2, 2]
    assert len(replayed(f"[{','.join(lines)}]")) == 1


def in_camel_case(text):
    return re.sub(r'_(\w)(?=\w*":)', lambda found: found[1].upper(), text)


@pytest.mark.parametrize("spelling", [str, in_camel_case])
def test_mortals_report_gives_its_game_once_and_names_its_player(spelling):
    (game,) = replayed(spelling(case("game-in-a-wrapper/report.json")))
    assert (game.faults, len(game.rounds), game.record.viewer) == ([], 1, 2)


@pytest.mark.parametrize(
    ("wrap", "games"),
    [
        (lambda events, _: {"log": events}, 1),
        (lambda events, _: {"status": "ok", "data": {"events": events}}, 1),
        (lambda _, document: {"split_logs": [document]}, 1),
        (lambda events, document: {"games": [{"record": events}, document]}, 2),
    ],
)
def test_games_are_found_in_other_programs_json(wrap, games):
    events = [json.loads(line) for line in short("mjai").splitlines()]
    found = checked(json.dumps(wrap(events, json.loads(short("tenhou-json", 1)))))
    assert (found.games, found.rounds_exact, found.refused) == (games, 2 * games, [])


def test_the_real_wrappers_are_exact(shared_data):
    found = check([shared_data / "wrappers"])
    assert (found.games, found.rounds_exact, found.rounds, found.refused) == (2, 9, 9, [])


def test_text_after_a_whole_game_is_not_taken_for_a_cut():
    found = checked(short("mjai") + "```\n")
    assert found.games == 1 and "broken in line" in found.refused[0]["reason"]


def test_majiangs_format_is_refused_by_its_name():
    game = {"player": [*"ABCD"], "qijia": 0, "log": [[{"qipai": {"zhuangfeng": 0}}]]}
    for document in (game, [game]):
        assert "Majiang's format" in checked(json.dumps(document)).refused[0]["reason"]


def test_a_table_with_four_red_fives_is_refused_as_such():
    assert "four red fives" in checked(case("four-red-fives/in.json")).refused[0]["reason"]


def test_a_conversion_says_what_its_format_cannot_hold():
    text, (warning,) = converted(case("relative-seats/in.mjson"), "tenhou-json")
    assert '"name":["C","D","A","B"]' in text and "first dealer" in warning
    odd = case("mjai-no-deltas/in.mjson").replace("25000,25000]", "25050,24950]")
    assert converted(odd, "tenhou-xml")[1] == [
        "round 1 does not read back the same from tenhou-xml"
    ]


@pytest.mark.parametrize("form", FORMS)
def test_no_message_shows_a_python_error(form):
    text, reasons = one_game(form), set()
    places = [found.span() for found in re.finditer(r'\d+|"\w+"', text)]
    for number, (start, end) in enumerate(places[:: max(1, len(places) // 60)]):
        junk = ("null", '"x"', "[]", "1e999", "{}", "99", "")[number % 7]
        pieces = pieces_in("", (text[:start] + junk + text[end:]).encode())
        found = [one for piece in pieces for one in read_piece(piece)]
        reasons |= {one.reason for one in found if not isinstance(one, Record)}
    pythons = "Error|object|index|literal|argument|Expecting|unpack|convert"
    assert reasons and [one for one in reasons if re.search(pythons, one)] == []


@pytest.mark.parametrize(
    "text",
    [
        *(
            "123m456p789sEESSW",
            "123M456P789SEESSW",
            "123m 456p 789s E E S S W",
            "m123p456s789z11223",
        ),
        *("W1 W2 W3 B4 B5 B6 T7 T8 T9 F1 F1 F2 F2 F3", "w1w2w3b4b5b6t7t8t9f1f1f2f2f3"),
        *(
            "123m4p5pr6p789s11223z",
            "123m4r56p789s11223h",
            "123m406p789s11223z",
            "123w456b789t11223z",
        ),
        *("一二三萬四五六筒七八九索東東南南西", "123万456饼789条东东南南西"),
        "1m,2m,3m,4p,5pr,6p,7s,8s,9s,East,East,South,South,West",
    ],
)
def test_a_hand_may_be_typed_in_any_common_notation(text):
    assert read_tiles(text) == parse_tiles("123m456p789s11223z")


def test_the_dragons_have_many_names():
    for text in ("PFC", "J3 J2 J1", "白發中", "Wh G R", "haku hatsu chun", "🀆🀅🀄"):
        assert read_tiles(text) == parse_tiles("567z")


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("123b", "suit b"),
        ("WWGGRR", "west"),
        ("345pR", "red dragon"),
        ("HH", "haku"),
        ("12", "123m"),
    ],
)
def test_a_spelling_that_may_mean_two_things_says_so(text, why):
    with pytest.raises(lsac.LsacError, match=why):
        read_tiles(text)
