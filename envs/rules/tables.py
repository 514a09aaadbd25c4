"""A table's rules as users spell them: keys and values, and the presets of well-known tables."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from envs.errors import LsacError, flag, unknown
from envs.rules import RULES, check_rules, check_table, riichi_rules
from envs.table_rules import (
    LEAST_PAYMENT,
    NO_PLACEMENT,
    TENHOU,
    TENHOU_SANMA,
    Placement,
    TableRules,
    has_placement,
    usual_table,
)
from envs.tiles import SEATS, THREE_PLAYERS

Words = Mapping[str, Any] | Iterable[str] | TableRules | None
MOST_POINTS = 10**7
MOST_PLACEMENT = 10**5
LENGTHS = ("east", "south")  # by the last wind
TRUTHS = {"true": True, "1": True, "false": False, "0": False}
NONE = "none"  # as the placement
MAHJONG_SOUL: dict[str, Any] = {"mahjong_soul": True, "three_winners": True}
# By the number of players. The points that a server adds for the room and the player's rank are
# not the table's, so they are left to `placement`.
PRESETS = {
    "tenhou": {SEATS: TENHOU, THREE_PLAYERS: TENHOU_SANMA},
    "mahjong-soul": {
        SEATS: TENHOU._replace(
            placement=(15.0, 5.0, -5.0, -15.0), return_points=25_000, **MAHJONG_SOUL
        ),
        THREE_PLAYERS: TENHOU_SANMA._replace(
            placement=(15.0, 0.0, -15.0, 0.0), return_points=35_000, **MAHJONG_SOUL
        ),
    },
    "m-league": {
        SEATS: TableRules(
            target=0,
            return_points=30_000,
            placement=(50.0, 10.0, -10.0, -30.0),
            shared_places=True,
            bankruptcy=False,
            last_dealer_stops=False,
            riichi_in_debt=True,
            late_riichi=True,
            rounded_mangan=True,
            counted_yakuman=False,
            double_wind_pair=False,
            kong_dora_at_once=True,
            abortive_draws=False,
            river_mangan=False,
            two_winners=False,
            m_league=True,
        )
    },
}


def word_of(value: Any) -> str:
    """A value that may be written in several ways: 4, "4" and 4.0 are all `4`."""
    return str(value).strip().lower().removesuffix(".0")


def key_of(rule: str) -> str:
    """The key of one of TableRules' fields."""
    return "length" if rule == "last_wind" else rule


def settings_of(table: TableRules) -> dict[str, Any]:
    """Each rule's key and value, as JSON and TOML have them."""
    settings = {
        key_of(rule): type(getattr(TENHOU, rule))(value) for rule, value in table._asdict().items()
    }
    placement = [float(str(np.float32(points))) for points in table.placement[: table.players]]
    placement = [int(points) if points.is_integer() else points for points in placement]
    return settings | {
        "length": LENGTHS[table.last_wind],
        "placement": placement if any(placement) else NONE,
    }


def _changes(base: TableRules, table: TableRules) -> dict[str, Any]:
    before = settings_of(base)
    return {key: value for key, value in settings_of(table).items() if value != before[key]}


def words_of(table: TableRules) -> dict[str, Any]:
    """The inverse of `table_from`: the settings that are not the default of the table's rules."""
    return _changes(usual_table(table.players), table)


def spelled(table: TableRules) -> str:
    """The fewest words that give a table, such as `preset=m-league length=east`."""
    spellings = [words_of(table)]
    for name, tables in PRESETS.items():
        if table.players in tables:
            spellings.append({"preset": name} | _changes(tables[table.players], table))
    words = []
    for key, value in min(spellings, key=len).items():
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value).lower()
        words.append(f"{key}={text}")
    return " ".join(words)


def placement_of(points: Iterable[float]) -> Placement:
    """From first to last, as a table keeps them."""
    first, second, third, fourth, *_ = [float(np.float32(part)) for part in (*points, 0)]
    return first, second, third, fourth


def _refusal(key: str, value: Any, wanted: str) -> LsacError:
    return LsacError(f"the table's {key} must be {wanted}, not {value!r:.60}.")


def _number(value: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        return math.nan if isinstance(value, bool) else float(value)
    return math.nan


def _placement(value: Any, players: int) -> Placement:
    if word_of(value) == NONE:
        return NO_PLACEMENT
    parts = value.strip("[]() ").split(",") if isinstance(value, str) else value
    points = [_number(part) for part in parts] if np.iterable(parts) else []
    if len(points) != players or not all(abs(part) <= MOST_PLACEMENT for part in points):
        example = "90,45,0,-135" if players == SEATS else "135,0,-135"
        raise _refusal("placement", value, f"{players} numbers from first to last, like {example}")
    if any(later > earlier for earlier, later in pairwise(points)):
        raise _refusal("placement", value, "in order, with no place worth more than a better one")
    return placement_of(points)


def _value(key: str, value: Any, players: int) -> Any:
    word = word_of(value)
    if key == "placement":
        return _placement(value, players)
    if key == "length":
        if word not in LENGTHS:
            raise _refusal(key, value, " or ".join(LENGTHS))
        return LENGTHS.index(word)
    if key == "players":
        if word not in (str(THREE_PLAYERS), str(SEATS)):
            raise _refusal(key, value, "3 or 4")
        return int(word)
    if type(getattr(TENHOU, key)) is bool:
        if word not in TRUTHS:
            raise _refusal(key, value, "true or false")
        return TRUTHS[word]
    points = _number(value)
    if not 0 <= points <= MOST_POINTS or points % LEAST_PAYMENT:
        raise _refusal(key, value, f"a multiple of {LEAST_PAYMENT} from 0 to {MOST_POINTS:,}")
    return int(points)


def _preset(name: Any, players: int) -> TableRules:
    word = word_of(name).replace("_", "-")
    if word not in PRESETS:
        raise unknown("table preset", name, PRESETS)
    if players not in PRESETS[word]:
        raise LsacError(f"the preset {word} has no table for {players} players.")
    return PRESETS[word][players]


def rules_in(settings: Mapping[str, Any], players: int) -> dict[str, Any]:
    """The fields of TableRules that some settings give. Any other key goes before a preset."""
    fields, rules = {key_of(rule): rule for rule in TableRules._fields}, dict[str, Any]()
    for key in settings:
        if key not in (*fields, "preset"):
            raise unknown("table rule", f"{key!s:.40}", ["preset", *fields])
    if "preset" in settings:
        rules = _preset(settings["preset"], players)._asdict()
    for key, rule in fields.items():
        if key in settings:
            rules[rule] = _value(key, settings[key], players)
    return rules


def settings_in(words: Any) -> dict[str, Any]:
    """The keys and values of some words, which are not checked yet."""
    if isinstance(words, Mapping | None):
        pairs = list((words or {}).items())
    else:
        pairs = []
        for word in words.split() if isinstance(words, str) else np.ravel(words).tolist():
            key, equals, value = str(word).partition("=")
            if not equals:
                raise LsacError(
                    f"write a table's rule as KEY=VALUE, such as length=east or preset=tenhou, "
                    f"not {word!r:.40}."
                )
            pairs.append((key, value))
    return {str(key).strip().lower().replace("-", "_"): value for key, value in pairs}


def _check_sense(table: TableRules, settings: Mapping[str, Any]) -> None:
    most = table.players * table.start_points
    if "target" in settings and table.target and not table.start_points <= table.target <= most:
        wanted = f"0, or from the starting {table.start_points:,} to all the {most:,} points"
        raise _refusal("target", table.target, wanted)
    if table.bankruptcy and not table.start_points:
        raise LsacError("a table with start_points=0 needs bankruptcy=false.")
    if table.three_winners and not table.two_winners:
        raise LsacError("a table with two_winners=false needs three_winners=false.")
    if word_of(settings.get("placement", NONE)) != NONE and not has_placement(table):
        wanted = "worth more for the first than for the last, unless return_points adds the score"
        raise _refusal("placement", settings["placement"], wanted)


def table_from(rules: str, words: Words = None) -> TableRules:
    """The table of a rule set that a mapping, or words such as `length=east`, describe."""
    check_rules(rules)
    if isinstance(words, TableRules):
        check_table(rules, words)
        return words
    rule_set, settings = RULES[rules], settings_in(words)
    if settings and not rule_set.has_riichi:
        raise LsacError(
            f"the {rules} rules have only one table. {flag('table')} is for riichi and sanma."
        )
    table = rule_set.table._replace(**rules_in(settings, rule_set.players))
    if table.players != rule_set.players:
        cure = flag("rules", riichi_rules(table.players).name)
        raise LsacError(f"the {rules} rules are for {rule_set.players} players. Use {cure}.")
    _check_sense(table, settings)
    return table


def other_tables(rules: str, table: TableRules, text: str) -> list[TableRules]:
    """A table with each of some changes, such as `length=east; preset=m-league length=east`."""
    changes = [settings_in(words.split()) for words in text.split(";") if words.strip()]
    return [
        table_from(rules, change if "preset" in change else words_of(table) | change)
        for change in changes
    ]
