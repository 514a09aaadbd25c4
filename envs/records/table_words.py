"""A table's rules as people and files spell them: as settings, and in plain words."""

from collections.abc import Mapping
from typing import Any

from envs.records.record import INFERRED, MOST_POINTS, STATED, Record, RecordError, whole, word_of
from envs.rules import RULES
from envs.table_rules import TENHOU, TableRules

KEY = "lsac_table"  # our own, in the header of any format, for the rules that it has no place for
ASSUMED = "assumed"
LENGTHS = ("east", "south")  # by the last wind
TRUTHS = {"true": True, "1": True, "false": False, "0": False}
MAHJONG_SOUL = {"mahjong_soul": True, "three_winners": True}
IN_EVERY_HEADER = ("length", "red_fives", "open_simples")
# An assumption about these is always spelled out, because a late round's advice turns on them.
DECISIVE = ("last_wind", "target", "bankruptcy")
WORDS = {  # if a rule's value is 0 or false, and otherwise
    "start_points": ("no points at the start", "{:,} points at the start"),
    "target": ("no extension after the last round", "an extension until somebody has {:,}"),
    "last_wind": ("East only", "East and South"),
    "bankruptcy": ("no bankruptcy", "bankruptcy below zero"),
    "last_dealer_stops": ("a last dealer who leads plays on", "a last dealer who leads stops"),
    "riichi_in_debt": ("riichi only with 1,000 points", "riichi with under 1,000 points"),
    "red_fives": ("no red fives", "three red fives"),
    "open_simples": ("no open all simples", "open all simples"),
    "rounded_mangan": ("no rounded-up mangan", "rounded-up mangan"),
    "ippatsu": ("no ippatsu", "ippatsu"),
    "ura_dora": ("no ura dora", "ura dora"),
    "kong_dora": ("no kong dora", "kong dora"),
    "kong_dora_at_once": ("an open kong's dora after the discard", "every kong's dora at once"),
    "abortive_draws": ("no abortive draws", "abortive draws"),
    "river_mangan": ("no nagashi mangan", "nagashi mangan"),
    "three_winners": ("three winners abandon the round", "three winners on one tile"),
    "mahjong_soul": ("Tenhou's yakuman", "Mahjong Soul's yakuman"),
}


def _key_of(rule: str) -> str:
    return "length" if rule == "last_wind" else rule


def settings_of(table: TableRules) -> dict[str, Any]:
    """Each rule's key and value, as JSON has them."""
    settings = {
        _key_of(rule): type(getattr(TENHOU, rule))(value) for rule, value in table._asdict().items()
    }
    return settings | {"length": LENGTHS[table.last_wind]}


def rules_in(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse, for any of the settings: fields of TableRules, and their values."""
    rules: dict[str, Any] = {}
    for key, value in settings.items():
        default, word = settings_of(TENHOU).get(key), word_of(value)
        if key == "length" and word in LENGTHS:
            rules["last_wind"] = LENGTHS.index(word)
        elif type(default) is bool and word in TRUTHS:
            rules[key] = TRUTHS[word]
        elif type(default) is int:
            rules[key] = whole(value, f"the table's {key}", 0, MOST_POINTS)
        else:
            raise RecordError(f"it has the unknown table rule {key:.40}={value!s:.20}")
    return rules


def own_header(table: TableRules) -> dict[str, Any]:
    """Our own entry for a file's header. It is empty if every format can tell these rules."""
    usual = settings_of(TENHOU)
    settings = {
        key: value
        for key, value in settings_of(table).items()
        if value != usual[key] and key not in IN_EVERY_HEADER
    }
    return {KEY: settings} if settings else {}


def is_mahjong_souls(table: TableRules) -> bool:
    """Whether a header may say so."""
    return table == table._replace(**MAHJONG_SOUL)


def in_words(table: TableRules, rule: str) -> str:
    """Such as `no bankruptcy`."""
    value = getattr(table, rule)
    return WORDS[rule][bool(value)].format(value)


def _rules_from(record: Record, source: str) -> list[str]:
    return [rule for rule in TableRules._fields if record.sources.get(rule, ASSUMED) == source]


def table_report(record: Record) -> dict[str, Any] | None:
    """Of a record that has been replayed: its table's settings, and the keys from each source."""
    if not RULES[record.rules].has_riichi:
        return None
    keys = {
        source: [_key_of(rule) for rule in _rules_from(record, source)]
        for source in (STATED, INFERRED, ASSUMED)
    }
    return {"rules": settings_of(record.table), **keys}


def table_text(record: Record) -> str:
    """The same in a few sentences. It is empty under rules that have no variations."""
    if not RULES[record.rules].has_riichi:
        return ""
    stated, inferred, assumed = (
        [
            in_words(record.table, rule)
            for rule in _rules_from(record, source)
            if source != ASSUMED or rule in DECISIVE
        ]
        for source in (STATED, INFERRED, ASSUMED)
    )
    parts = {
        "Stated by the record": stated,
        "Inferred from the play": inferred,
        "Assumed": [*assumed, "Tenhou's rules for the rest"],
    }
    return " ".join(f"{lead}: {'; '.join(words)}." for lead, words in parts.items() if words)
