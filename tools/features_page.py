"""Writes docs/features.md from the encoders' own layouts: `python tools/features_page.py`.

A column that has no meaning in `feature_meanings.py` is an error, so the page cannot fall behind.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import groupby
from math import prod

from feature_meanings import (
    HIDDEN_OF_AN_ACTION,
    HIDDEN_OF_AN_OPPONENT,
    OF_A_KIND,
    OF_A_KIND_AND_SEAT,
    OF_AFTERSTATES,
    OF_AN_ACTION,
    OF_AN_OPPONENT,
    OF_OUTLOOK,
    OF_THE_POSITION,
    OF_THE_POSITION_AND_SEAT,
    OF_THE_TABLE,
    OF_THE_TURN,
    OF_THE_TURN_AND_SEAT,
)

from envs.errors import LsacError
from envs.features import (
    ENCODERS,
    action_rows,
    afterstates,
    full,
    gao,
    oracle,
    outlook,
    table_planes,
    tile_rows,
)
from envs.features.cells import Groups, starts
from envs.rules import DEFAULT_RULES, MJAI_RULES, RULES
from envs.tiles import SEATS

PAGE = """\
# Features

An *encoder* turns what a seat sees into an array for a network. Choose one with `features`, in a
[recipe](recipes.md) or an [environment](environments.md), or [write your
own](extending.md#features). `lsac.load_features(name, rules)` gives it to your code. This page is
written from the encoders' own layouts by `python tools/features_page.py`.

The 34 kinds of tile and the actions are numbered as in [the rules](rules.md). Unless a table says
otherwise, seats are counted round from the viewer: `+1` moves next. `full` is float32, and the
others are int8.

{shapes}

The *hidden* cells of an encoder hold tiles that no seat may see. They are zero unless [an
oracle](suphx.md) or [the tree search](search.md) fills them. The environments refuse `table` and
the `-oracle` encoders.

Under `sanma`, the opponents are `+1` and `+2`, and all that is said of `+3` is zero. The shapes are
those of `riichi`, but for what has a cell for each action. Setting a North aside has a row like a
discard's, since another seat may win on it. It is marked as `own_gong`, for its replacement draw.
A North that is set aside counts among the dora, and Suphx's and Gao's features show it with the
melds.

## `planes` and `planes-oracle`

RLCard's observation: the hand, the tiles on the table, and the melds of seats 0 to 3, which here
are not counted from the viewer. A kind that is there k times has the first k of its four cells set.
`planes-oracle` adds hidden planes: the three other hands, the wall, and each seat's next three
draws, where the cell tells which draw it is.

## `full`

All that a seat may know, as one flat row, with nothing worked out for the network. A *time* is a
count of the round's discards, divided by 100. What the rules do not have stays zero: under `rlcard`
that includes the order of the discards.

{full}

Under `sanma`, these follow:

{of_three}

## `lookahead`, `lookahead-by-action` and `lookahead-oracle`

Each legal action has a row that describes the hand after it. `lookahead` has these rows in the
order of the actions, and then rows of zeros. `lookahead-by-action` has each row at its action's
number, so that any network can read it. *The tile* is the one that leaves the hand, or that is
declined. A call or a riichi is followed by its quickest discard. Divide a column by its typical
size to bring it near 1.

Under `{default}`:

{quirks}

Under the real rules:

{common}

Then come three columns for each *route*, a family of hands that the rules reward. `_near` is 0 if
the route is out of reach, and grows as it comes nearer. `_useful` and `_useful_lost` are as above,
along that route.

{routes}

Under `{riichi_name}`, these follow:

{riichi}

`lookahead-oracle` adds hidden columns to each row, counted here from the first that it adds:

{hidden}

## `outlook` and `outlook-oracle`

These are the features of [`lsac-plus`](lsac-plus.md) under the real rules. Each legal action has
a row, which begins with the groups of `lookahead` up to `value`, and then the routes. The table has
the rest, with the columns as they are under `{riichi_name}`. Under other rules, the groups `riichi`
and `standing` are left out.

A *price* is what a hand pays. Under Riichi, prices and worths are in units of 250 points; under
`mcr` a price is in fan. The group `seats` holds a learner's own beliefs about its opponents. In an
environment and from `load_features`, they are those of the shipped `lsac-plus`, so you get what it
reads. For the beliefs of another agent, call `load_features("outlook", rules, beliefs=AGENT)`, and
pass the result as an environment's `features`. With `beliefs=None` the group stays zero. An agent
with `wins_by_rule`, such as the shipped one for Riichi, declares a win without asking its network.

{outlook}

The last row describes the position:

{position}

`outlook-oracle` adds the same hidden columns as `lookahead-oracle`.

## `afterstates`

These are the features of [`sarsa`](sarsa.md). They begin as those of `outlook` do, beliefs
included. But a call or a riichi has a row for each of up to four discards that may follow it: those
that leave the hand nearest to a win, the quickest first. A red five counts in `dora_alone`, and is
lost in the second step if it is the best discard there; `outlook` knows neither. Each row goes on
with:

{prospects}

The position's row goes on with:

{turn}

## `suphx` and `suphx-outlook`

The first 34 rows describe the kinds:

{kinds}

The other 16 are the rows of `lookahead`, with the kind of the tile in column {tile_at}. From column
{hidden_at} on, all is hidden: in an action's row the columns of `lookahead-oracle`, and in a kind's
row the copies in each other hand and in the wall, and whether it is one of the viewer's next three
draws. `suphx-outlook` puts the groups `shape`, `second_step` and `riichi` of `outlook` before the
hidden columns.

## `table`

One flat row, here under `{table_rules}`. Only the width of `rows` depends on the rules.

{table}

## The planes of Gao's thesis

The last axis counts the planes. Each is 34 kinds by 4 copies, set as in `planes`, or is all ones
for a sign that holds. In `gao-56-one-hot`, one of five cells is set instead. A *moment* is the
present, or the time after one of the viewer's earlier draws or calls. [Learning from
records](imitation.md) says what each layout is for.

{gao}
"""
TABLE_RULES = "popular"
Row = Iterable[object]


def _table(header: Row, rows: Iterable[Row]) -> str:
    lines: list[Row] = [[*header], ["---" for _ in header], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _span(first: int, count: int) -> str:
    return f"{first}-{first + count - 1}" if count > 1 else f"{first}"


def _spans(places: Iterable[int]) -> str:
    runs = [[*run] for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0])]
    return ", ".join(_span(run[0][1], len(run)) for run in runs)


def _after(groups: Groups, others: Groups) -> tuple[Groups, int]:
    """The groups that go on from others, and their first column."""
    return dict(list(groups.items())[len(others) :]), starts(others)[-1]


def _shape(shape: Iterable[int]) -> str:
    return " x ".join(map(str, shape))


def _flat(parts: Iterable[tuple[str, tuple[int, ...], str]], first: int = 0) -> str:
    rows = []
    for name, shape, meaning in parts:
        rows.append((_span(first, prod(shape)), f"`{name}`", _shape(shape), meaning))
        first += prod(shape)
    return _table(("Cells", "Part", "Shape", "Meaning"), rows)


def _columns(
    groups: Groups, meanings: Mapping[str, str], of_a_seat: Mapping[str, str], first: int = 0
) -> str:
    """A row for each column, or for each family whose names differ only in a number."""
    families: dict[tuple[str, str, str], list[tuple[int, str, float]]] = {}
    columns = ((group, *column) for group, sizes in groups.items() for column in sizes.items())
    for place, (group, name, size) in enumerate(columns, first):
        is_a_seats = "+" in name and group not in ("hand", "unseen")
        stem = re.sub(r"\d[smp]$|[+-]?\d", "", name)
        meaning = f"For each seat. {of_a_seat[stem]}" if is_a_seats else meanings[stem]
        families.setdefault((group, stem, meaning), []).append((place, name, size))
    rows = []
    for (group, _, meaning), members in families.items():
        places, names, sizes = zip(*members, strict=True)
        where = _spans(places)
        named = f"`{names[0]}` to `{names[-1]}`" if len(names) > 1 else f"`{names[0]}`"
        rows.append((where, group, named, f"{sizes[0]:g}".replace("inf", ""), meaning))
    return _table(("Column", "Group", "Name", "Typical size", "Meaning"), rows)


def _shapes() -> Iterator[Row]:
    for name, make in ENCODERS.items():
        shapes = dict.fromkeys(RULES, "")
        for rules in RULES:
            with suppress(LsacError):  # it is made for other rules
                shapes[rules] = _shape(make(rules).shape)
        yield f"`{name}`", *shapes.values()


def _routes() -> Iterator[Row]:
    for rules in (rules for rules in RULES.values() if rules.routes):
        span = _span(action_rows.ROUTES_AT, action_rows.PER_ROUTE * len(rules.routes))
        yield f"`{rules.name}`", span, ", ".join(f"`{route.name}`" for route in rules.routes)


def _gao() -> Iterator[Row]:
    for past, off_table in dict.fromkeys(layout[:2] for layout in gao.LAYOUTS.values()):
        names = [name for name, layout in gao.LAYOUTS.items() if layout[:2] == (past, off_table)]
        parts, first = list[str](), 0
        tiles = ("the hand", 1), ("each seat's discards", SEATS), ("each seat's melds", SEATS)
        signs = ("the indicators", 1), ("each opponent's riichi", gao.SIGNS_OF_A_MOMENT - 1)
        present = gao.TILES_OF_A_MOMENT + gao.SIGNS_OF_A_MOMENT
        planes = [*tiles, *signs]
        if past > 0:
            planes.append(("the same for the moment before", present))
        if past > 1:
            planes.append(("the tiles of earlier moments", gao.TILES_OF_A_MOMENT * (past - 1)))
        planes += [("red fives", 1), ("the round's wind", 1), ("the own wind", 1), ("the offer", 1)]
        if off_table:
            planes += [("the rank", SEATS), ("the round", gao.OFF_TABLE - SEATS)]
        for what, count in planes:
            parts.append(f"{_span(first, count)} {what}")
            first += count
        yield ", ".join(f"`{name}`" for name in names), "; ".join(parts)


def page() -> str:
    """The text of docs/features.md."""
    of_riichi = action_rows.groups_of(MJAI_RULES)
    layout = table_planes.Layout(ENCODERS["lookahead"](TABLE_RULES).shape[1])
    table = ((name, shape, OF_THE_TABLE[name]) for name, shape in layout.shapes._asdict().items())
    deeper = outlook.groups_of(MJAI_RULES)
    first = list(deeper).index("shape")
    prospects, prospects_at = _after(afterstates.groups_of(MJAI_RULES), deeper)
    turn, turn_at = _after(afterstates.position_of(MJAI_RULES), outlook.position_of(MJAI_RULES))
    return PAGE.format(
        prospects=_columns(prospects, OF_AFTERSTATES, {}, prospects_at),
        turn=_columns(turn, OF_THE_TURN, OF_THE_TURN_AND_SEAT, turn_at),
        outlook=_columns(dict(list(deeper.items())[first:]), OF_OUTLOOK, {}, starts(deeper)[first]),
        position=_columns(
            outlook.position_of(MJAI_RULES), OF_THE_POSITION, OF_THE_POSITION_AND_SEAT
        ),
        shapes=_table(("Shape under", *(f"`{name}`" for name in RULES)), _shapes()),
        full=_flat(full.PARTS),
        of_three=_flat(full.OF_THREE, full.WIDTH),
        default=DEFAULT_RULES,
        quirks=_columns(ENCODERS["lookahead"](DEFAULT_RULES).groups, OF_AN_ACTION, OF_AN_OPPONENT),
        common=_columns(action_rows.COMMON, OF_AN_ACTION, OF_AN_OPPONENT),
        routes=_table(("Rules", "Columns", "Routes"), _routes()),
        riichi_name=MJAI_RULES.name,
        riichi=_columns({"riichi": of_riichi["riichi"]}, OF_AN_ACTION, {}, starts(of_riichi)[-2]),
        hidden=_columns(oracle.ROW_GROUPS, HIDDEN_OF_AN_ACTION, HIDDEN_OF_AN_OPPONENT),
        kinds=_columns(tile_rows.GROUPS, OF_A_KIND, OF_A_KIND_AND_SEAT),
        tile_at=tile_rows.TILE_AT,
        hidden_at=tile_rows.TILE_AT + 1,
        table_rules=TABLE_RULES,
        table=_flat(table),
        gao=_table(("Features", "Planes"), _gao()),
    )


if __name__ == "__main__":
    print(page(), end="")
