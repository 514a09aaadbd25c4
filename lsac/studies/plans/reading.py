"""A plan's file, checked: its runs with all their settings, and its rows with all their terms."""

import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from agents.registry import names_a_file
from agents.settings import KIND_NAMES
from envs.errors import LsacError, unknown
from envs.rules import DEFAULT_RULES
from lsac.runs.recipe_files import records_of
from lsac.studies import read_toml
from lsac.studies.context import Entry
from lsac.studies.plans.measures import COMPARISONS, MEASURES, RELATIVE
from lsac.studies.plans.subject import Terms
from lsac.studies.plans.told import untold

KINDS = KIND_NAMES | {list: "a list", dict: "a table"}
REFERENCES = ("first row", "row above")
PLACEHOLDER = re.compile(r"\{([\w -]+)\}")  # in a note: the first row's value of a measure
# The keys of each part of the file, with their defaults. All but the file may also have terms.
LISTED = {"about": "", "minutes": 0, "needs_records": False}
FILE = LISTED | {"rules": "", "like_a_laptop": False, "runs": {}, "tables": {}}
TABLE = {"title": "", "note": "", "labels": [], "columns": [], "rows": []}
COMPARING = {"compare": "share of wins", "reference": REFERENCES[0]}
ROW: dict[str, Any] = {"label": [], "quoted": {}}
COLUMN = {"measure": "", "heading": ""}


class Column(NamedTuple):
    heading: str
    measure: str
    terms: dict[str, Any]  # that replace the row's


class Row(NamedTuple):
    labels: dict[str, str]  # by their headings
    terms: Terms
    quoted: dict[str, Any]  # a paper's figures, by their headings. Such a row is not measured


class PlannedTable(NamedTuple):
    title: str
    note: str
    columns: list[Column]
    rows: list[Row]
    compare: str  # the measure whose change and verdict it gives
    reference: str


class Plan(NamedTuple):
    """Its runs are in the file's order. Their `start` and `records` are still as it names them."""

    runs: dict[str, Entry]
    tables: dict[str, PlannedTable]
    like_a_laptop: bool  # its runs are held to AVX2, for the sake of their times


def read_plan(path: Path) -> Plan:
    """Unknown keys are refused."""
    given = _filled(read_toml(path), FILE, "the file")
    for name in (*given["runs"], *given["tables"]):
        if not re.fullmatch(r"[\w-]+", name):
            raise LsacError(f"'{name}' will name a file. Use only letters, digits, - and _.")
    if not given["tables"]:
        raise LsacError("there is no table to write. Add a [tables.NAME].")
    terms, runs = Terms(rules=given["rules"] or DEFAULT_RULES), dict[str, Entry]()
    for name, changes in given["runs"].items():
        runs[name] = _run(name, changes, runs, terms.rules, path.parent)
    tables = {
        name: _table(name, table, terms, path.parent) for name, table in given["tables"].items()
    }
    return Plan(runs, tables, given["like_a_laptop"])


def _filled(given: Any, defaults: dict[str, Any], part: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise LsacError(f"{part} must be a table, not {given!r}.")
    for key, value in given.items():
        if key not in defaults:
            raise unknown(f"key of {part}", key, defaults)
        if type(value) is not (kind := type(defaults[key])):
            raise LsacError(f"{key} must be {KINDS[kind]}, not {value!r}.")
    return defaults | given


def _run(name: str, changes: Any, earlier: dict[str, Entry], rules: str, folder: Path) -> Entry:
    if not (isinstance(changes, dict) and isinstance(changes.get("extends"), str)):
        raise LsacError(f'the run {name} needs a recipe or an earlier run: extends = "lsac-plus".')
    parent = changes.pop("extends")
    if parent.endswith(".toml"):
        parent = str((folder / parent).resolve())
    base = earlier.get(parent, Entry(parent, rules=rules))
    settings = dict(base.settings)
    for key, value in changes.items():
        if isinstance(value, dict):
            settings |= {f"{key}.{inner}": value[inner] for inner in value}
        else:
            settings[key] = list(records_of(changes)) if key == "records" else value
    return replace(base, settings=settings, rules=str(changes.get("rules", base.rules)))


def _terms_in(given: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The terms among some keys. An agent's `file.py:Class` is taken from the plan's folder."""
    terms = {key: given[key] for key in given.keys() & asdict(Terms())}
    for side in terms.keys() & {"agent", "against", "handed_to"}:
        if isinstance(terms[side], str) and names_a_file(plain := untold(terms[side])):
            prefix = terms[side].removesuffix(plain)
            terms[side] = f"{prefix}{folder.resolve() / Path(plain).expanduser()}"
    return terms


def _table(name: str, given: Any, terms: Terms, folder: Path) -> PlannedTable:
    table = _filled(given, TABLE | COMPARING | asdict(terms), f"the table {name}")
    terms = Terms(**_terms_in(table, folder))
    columns = [_column(column, folder) for column in table["columns"]]
    rows = [_row(row, table["labels"], terms, folder) for row in table["rows"]]
    if not (columns and rows) or rows[0].quoted:
        raise LsacError(f"the table {name} needs columns, and a first row to measure.")
    headings = [*table["labels"], *(column.heading for column in columns)]
    if twice := [heading for heading in headings if headings.count(heading) > 1]:
        raise LsacError(f"the table {name} has the heading '{twice[0]}' twice. Give another.")
    for measure in set(PLACEHOLDER.findall(table["note"])) - MEASURES.keys():
        raise unknown("measure", measure, MEASURES)
    for key, choices in (("compare", COMPARISONS), ("reference", REFERENCES)):
        if table[key] not in choices:
            raise unknown(f"value of {key}", table[key], choices)
    title, note = table["title"] or name, " ".join(table["note"].split())
    return PlannedTable(title, note, columns, rows, table["compare"], table["reference"])


def _column(given: Any, folder: Path) -> Column:
    if isinstance(given, str):
        given = {"measure": given}
    column = _filled(given, COLUMN | asdict(Terms()), "a column")
    if column["measure"] not in (*MEASURES, *RELATIVE):
        raise unknown("measure", column["measure"], (*MEASURES, *RELATIVE))
    heading = column["heading"] or column["measure"]
    return Column(heading, column["measure"], _terms_in(given, folder))


def _row(given: Any, headings: list[str], terms: Terms, folder: Path) -> Row:
    if isinstance(given, dict) and isinstance(given.get("label"), str):
        given["label"] = [given["label"]]
    row = _filled(given, ROW | asdict(terms), "a row")
    if len(row["label"]) > len(headings):
        raise LsacError(f"each of {row['label']} needs a heading in its table's `labels`.")
    labels = dict(zip(headings, row["label"] + [""] * len(headings), strict=False))
    return Row(labels, Terms(**_terms_in(row, folder)), row["quoted"])
