"""A table's rules, from what a record states and from what happened in it."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from games import NAMES, guided_matches, matches_at, read_document, replayed
from tables import TABLES_WITH_ONE_CHANGE, play, riichi_table

import lsac
from envs.records.formats import WRITERS
from envs.records.inference import is_whole_match
from envs.records.record import Record, RecordError
from envs.records.replay import replay
from envs.records.table_words import WORDS, rules_stated, table_report, table_text
from envs.rules.tables import settings_of
from envs.table_rules import TENHOU, TableRules
from lsac.bots.mjai import MjaiBot
from lsac.records.checking import convert

CASES = Path(__file__).with_name("cases")
PROFESSIONAL = TableRules(
    start_points=30_000,
    bankruptcy=False,
    last_dealer_stops=False,
    rounded_mangan=True,
    ippatsu=False,
    ura_dora=False,
    kong_dora=False,
    abortive_draws=False,
)


def case(name):
    return (CASES / name).read_text(encoding="utf-8")


def changed(table):
    return {
        rule: value for rule, value in table._asdict().items() if value != getattr(TENHOU, rule)
    }


def untold(record):
    """A game as mjai, with a header that states no rule."""
    events = WRITERS["mjai"][0](record).split("\n", 1)[1]
    return json.dumps({"type": "start_game", "names": record.names}) + "\n" + events


@pytest.mark.parametrize(
    ("name", "rules"),
    [
        ("east-only-untold/in.mjson", {"last_wind": 0}),
        ("negative-score/minus.mjson", {"bankruptcy": False}),
        ("negative-score/plus.mjson", {}),
        ("rounded-up-mangan/in.mjson", {"rounded_mangan": True}),
        ("rounds-as-documents/in.jsonl", {"last_wind": 0}),
        ("win-refused-match-goes-on/in.mjson", {}),  # one round, whose end proves nothing
        (
            "riichi-without-points/in.mjson",
            {"bankruptcy": False, "riichi_in_debt": True, "ippatsu": False},
        ),
    ],
)
@pytest.mark.parametrize("form", WRITERS)
def test_a_case_is_exact_at_its_table_and_a_conversion_keeps_that(name, rules, form):
    (game,) = replayed(case(name))
    assert (game.faults, changed(game.record.table)) == ([], rules)
    found = convert([CASES / name], form, Path("out"))
    (again,) = replayed(Path(found.written[0]).read_bytes())
    assert (found.warnings, again.record.table) == ([], game.record.table)
    assert set(rules) <= {rule for rule, how in again.record.sources.items() if how == "stated"}


@pytest.mark.parametrize(
    ("table", "found"),
    [
        (TENHOU, set()),
        (TableRules(last_wind=0), {"last_wind"}),
        (PROFESSIONAL, {"start_points", "rounded_mangan", "ippatsu", "ura_dora", "kong_dora"}),
    ],
)
def test_untold_matches_are_whole_and_exact_and_no_rule_is_inferred_wrongly(table, found):
    inferred = set()
    records = (next(read_document(untold(record).encode())) for record in matches_at(table, 12)[0])
    for game in replay(records):
        assert is_whole_match(game)
        assert changed(game.record.table).items() <= changed(table).items()
        inferred |= changed(game.record.table).keys()
    assert found <= inferred


def test_watchers_see_the_inferred_table_from_the_first_decision():
    seen = []
    replayed(case("east-only-untold/in.mjson"), lambda now: seen.extend(now.view.details))
    assert len(seen) > 20 and {details["last_wind"] for details in seen} == {0}


def test_a_round_that_goes_on_after_four_winds_shows_a_table_without_abortive_draws():
    hands = ["123m567m789p23s15z", "47m147p147s12346z", "48m258p258s12346z", "24m369p369s12345z"]
    game = riichi_table(hands, "5z6m6m6m1s", abortive_draws=False)
    play(game, "1z", "1z", "1z", "1z", "win")
    (found,) = replayed(untold(Record("riichi", NAMES, game.rounds_of(0))))
    assert (found.faults, changed(found.record.table)) == ([], {"abortive_draws": False})


def test_a_payment_that_other_rounds_contradict_changes_no_rule():
    rounded = case("rounded-up-mangan/in.mjson").splitlines()
    plain = [line.replace("8000", "7700") for line in rounded]
    (game,) = replayed("\n".join(plain[:-1] + rounded[1:]))
    assert ([number for number, _ in game.faults], game.record.table) == ([1], TENHOU)


@pytest.mark.parametrize(
    ("header", "ending", "length", "source"),
    [
        ("", True, "east", "inferred"),
        ("", False, "south", "assumed"),  # a log that is still being written
        (',"kyoku_first":"4"', False, "east", "stated"),
        (',"kyoku_first":4.0', False, "east", "stated"),
        (',"kyoku_first":0', True, "south", "stated"),  # an excerpt
        (',"gametype":"tonpu"', False, "east", "stated"),
    ],
)
def test_an_end_after_east_4_shows_the_length_only_if_it_is_the_matchs(
    header, ending, length, source
):
    text = case("east-only-untold/in.mjson").replace('"D"]', '"D"]' + header, 1)
    (game,) = replayed(text if ending else text.replace('{"type":"end_game"}', ""))
    report = table_report(game.record)
    assert report["rules"]["length"] == length and "length" in report[source]
    assert is_whole_match(game) == (length == "east")


def test_a_match_that_ends_with_nobody_at_the_target_has_no_extension():
    text = re.sub(
        '"scores":[^]]*]', '"scores":[25000,25000,25000,25000]', case("east-only-untold/in.mjson")
    )
    (game,) = replayed(text)
    assert changed(game.record.table) == {"last_wind": 0, "target": 0}


def test_the_rules_are_told_with_where_each_comes_from():
    (game,) = replayed(case("rounded-up-mangan/in.mjson").replace('"D"]', '"D"],"aka_flag":true'))
    assert table_text(game.record) == (
        "Stated by the record: three red fives. Inferred from the play: rounded-up mangan. "
        "Assumed: an extension until somebody has 30,000; East and South; bankruptcy below zero; "
        "Tenhou's rules for the rest."
    )
    assert list(WORDS) == list(TableRules._fields)


def test_settings_are_read_as_they_are_written_and_unknown_ones_are_refused():
    assert TENHOU._replace(**rules_stated(settings_of(PROFESSIONAL), 4)) == PROFESSIONAL
    for settings in ({"length": "west"}, {"flowers": True}, {"ippatsu": "maybe"}, {"target": -1}):
        with pytest.raises(RecordError, match=next(iter(settings))):
            rules_stated(settings, 4)


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_keeps_every_rule(form):
    first = guided_matches()[0][0]
    for table in TABLES_WITH_ONE_CHANGE.values():
        if not table.red_fives:  # which the tiles decide
            continue
        text = WRITERS[form][0](replace(first, rounds=first.rounds[:1], table=table))
        assert next(read_document(text.encode())).table == table


def last_reply(text):
    bot = MjaiBot(lsac.load_agent("lsac-plus", "riichi"))
    return json.loads(list(bot.replies(text.splitlines()))[-1])["type"], bot.listener.record.table


def test_the_bot_takes_a_win_in_last_place_unless_that_ends_the_match():
    text = case("win-refused-match-goes-on/bot.jsonl")
    assert last_reply(text)[0] == "hora"
    assert last_reply(text.replace("29700,11000", "39700,1000"))[0] != "hora"
    assert last_reply(text.replace('"id"', '"lsac_table":{"target":0},"id"'))[0] != "hora"


def test_the_bot_learns_from_a_score_below_zero_that_there_is_no_bankruptcy():
    text = case("win-refused-match-goes-on/bot.jsonl").replace('"bakaze":"S"', '"bakaze":"E"')
    assert not last_reply(text.replace("29700,11000", "-300,41000"))[1].bankruptcy


def last_decision(name):
    decision = lsac.review(CASES / name, player="B").to_dict()["decisions"][-1]
    return decision, next(option for option in decision["options"] if option["name"] == "win")


def test_a_review_values_a_win_by_whether_the_match_goes_on():
    decision, _ = last_decision("win-refused-match-goes-on/in.mjson")
    assert (decision["best"], decision["cost"]) == ("win", 0)
    assert last_decision("east-only-untold/in.mjson")[0]["best"] == "stand"
    minus, plus = (last_decision(f"negative-score/{name}.mjson")[1] for name in ("minus", "plus"))
    assert plus["value"] > 0 and minus["value"] == pytest.approx(plus["value"], abs=250)
