"""Writes docs/features.md from the encoders' own layouts: `python -m envs.features.manual`.

A column that has no meaning in the tables below is an error, so the page cannot fall behind.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from math import prod

from envs.errors import LsacError
from envs.features import ENCODERS, action_rows, full, gao, oracle, table_planes, tile_rows
from envs.features.cells import Groups, starts
from envs.rules import DEFAULT_RULES, MJAI_RULES, RULES
from envs.tiles import SEATS

# The meanings are by a column's name without its number: `held-1` and `held+2` are both `held`.
OF_AN_ACTION = {
    "number": "The action's number plus 1; 0 in an unused row",
    **{name: f"1 if the action is a {name}" for name in ("pong", "chow")},
    "gong": "1 if it claims a kong",
    "own_gong": "1 if it makes a kong from the hand",
    "stand": "1 if it lets the tile on offer pass",
    "win": "1 if it declares a win",
    "wins": "1 if it ends the game with a win",
    "riichi": "1 if it declares riichi",
    "abort": "1 if it ends the round for nine terminals and honours",
    "red": "1 if it gives up a red five that it could keep",
    "honour": "1 if the tile is an honour",
    "from_edge": "The tile's ranks from the nearer end of its suit",
    "melds": "The viewer's melds",
    "pairs": "Kinds held exactly twice",
    "triplets": "Kinds held three times or more",
    "held": "Copies held of the tile and its neighbours, from the nearer end of its suit inwards",
    "distance": "Tiles still needed for a win, which is shanten plus 1",
    "steps_lost": "The distance less that after the most efficient action",
    "ready": "1 if one more tile wins",
    "useful": "Unseen tiles that shorten the distance",
    "useful_lost": "How many fewer than after the most efficient action, at the same distance",
    "waits": "The useful tiles, if the hand is ready",
    "useful_honours": "The useful tiles that are honours",
    "useful_edges": "Those of rank 1, 2, 8 or 9",
    "useful_pongs": "Those that make a pair into a pong",
    "pongs": "Unseen tiles that make a pair into a pong",
    "winning_pongs": "Those that also win",
    "honour_pongs": "Those that are honours",
    "edge_pongs": "Those of rank 1, 2, 8 or 9",
    "wall": "Tiles left in the wall",
    "unseen": "Unseen copies of the tile and of its neighbours, in the same order as `held`",
    "concealed": "1 if no meld was claimed",
    "valued": "1 if a pong of the tile scores for the viewer",
    "drawn": "1 if the tile was just drawn",
    "of_group": "Tiles of the tile's suit, or honours, in the hand and its melds",
    "worth": "A ready hand's mean fan, or its han without riichi and dora",
    "only_drawn": "Unseen tiles that win only if self-drawn",
    "dora": "Dora in the hand and its melds, red fives included",
    "dora_lost": "How many fewer than after the action that keeps the most",
    "dora_near": "3 for each dora that is the tile, 2 for each beside it, 1 for each beyond that",
    "dealer": "1 if the viewer is the dealer",
    "declared": "1 if the viewer has declared riichi",
    "threats": "Opponents in riichi",
    "risk": "The sum of `danger` over those opponents",
    "extra_risk": "That less the risk of the safest discard",
    "rank": "The viewer's rank, from 0",
    "lead": "Its points less those of the best other seat, in thousands",
    "rounds_left": "Rounds to come, without repeats",
}
OF_AN_OPPONENT = {
    "melds": "Its melds",
    "claim_from": "1 if it threw the tile on offer",
    "riichi": "1 if it has declared riichi",
    "danger": "An estimate that the discard wins for it if it is ready, in half per cent",
    "danger_if_open": "That, times its melds",
    "thrown_of_group": "Its discards of the tile's suit, or of honours",
    "melded_of_group": "Its melds of that suit, or of honours",
    "unchanged": "The latest turns in a row on which it threw the tile that it drew",
}
HIDDEN_OF_AN_ACTION = {
    "in_wall": "The hand's useful tiles that are really in the wall",
    "draw_useful": "1 if the viewer's next, second or third draw is useful",
}
HIDDEN_OF_AN_OPPONENT = {
    "distance": "Its distance from a win",
    "in_wall": "Its useful tiles in the wall",
    "first_useful": "3 if its next draw helps it, down to 0 if none of its next three does",
    "useful_to": "1 if the discard is useful to it",
    "wins_on": "1 if the discard completes its hand",
    "holds": "Its copies of the discard",
}
OF_A_KIND = {
    "held": "1 if at least so many copies are held",
    "unseen": "1 if at least so many are unseen",
    "red": "1 for a five whose red copy is held",
    "drawn": "1 for the tile just drawn",
    "offer": "1 for the tile on offer",
    "dora": "How many indicators point to it",
    "valued": "1 if its pong scores for the viewer",
    "own_wind": "1 for the viewer's wind",
    "round_wind": "1 for the round's wind",
    "useful_to_best": "1 if it is useful after the most efficient action",
    "useful_to_some": "1 if it is useful after any action of the same distance",
    "wall": "Tiles left in the wall",
    "round": "The round's number, from 0 for East 1",
    "honba": "The repeat counters",
    "sticks": "The deposits on the table",
    "points": "The viewer's points, in thousands",
    "distance": "The viewer's distance after its most efficient action",
}
OF_A_KIND_AND_SEAT = {
    "thrown": "Copies that the seat has thrown",
    "from_hand": "Those that it had not just drawn",
    "early": "Those among its first six discards",
    "recent": "12 if it is the seat's latest discard, and 1 less for each since",
    "last": "1 for its latest discard",
    "last_from_hand": "1 for the latest that it had not just drawn",
    "declared_with": "1 for the discard with which it declared riichi",
    "safe": "1 if it has thrown the kind, or let it pass since its hand last changed",
    "danger": "An estimate that the kind wins for it if it is ready, in half per cent",
    "melded": "Copies in its melds",
    "riichi": "1 if it has declared riichi",
    "melds": "Its melds",
    "dealer": "1 if it is the dealer",
    "lead": "Its points less the viewer's, in thousands",
}
IN_A_HAND = {
    "held": "whether it holds one, two and three",
    "beside": "kinds held one rank away",
    "near": "and two ranks away",
    "makes_run": "whether the kind makes a run",
    "spare": "whether it can go at no loss",
    "others_win": "whether another opponent wins on it",
    "others_claim": "or gains by claiming it",
    "in_wall": "its copies in the wall",
    "distance": "the hand's distance",
}
OF_THE_TABLE = {
    "rows": "The rows of `lookahead`",
    "own_needs": "For each of those actions and each kind: 1 if it is useful, plus 2 if it wins",
    "shown": "For each seat and kind: copies thrown; 4 for its latest discard, down to 1; copies "
    "melded; ranks from the end of the suit",
    "latest": "The tile on offer or just drawn, plus 1; and the seat that threw it",
    "oracle_rows": "Hidden: the columns that `lookahead-oracle` adds",
    "needs": "Hidden: as `own_needs`, for each opponent's hand",
    "hands": "Hidden: for each seat and kind, "
    + "; ".join(dict.fromkeys(IN_A_HAND[name.rstrip("123")] for name in table_planes.IN_HAND)),
    "coming": "Hidden: the next tiles of the wall, plus 1",
}
PAGE = """\
# Features

An *encoder* turns what a seat sees into an array for a network. Choose one with `features`, in a
[recipe](recipes.md) or an [environment](environments.md), or [write your
own](extending.md#features). `lsac.load_features(name, rules)` gives it to your code. This page is
written from the encoders' own layouts by `python -m envs.features.manual`.

The 34 kinds of tile and the actions are numbered as in [the rules](rules.md). Unless a table says
otherwise, seats are counted round from the viewer: `+1` moves next. `full` is float32, and the
others are int8.

{shapes}

The *hidden* cells of an encoder hold tiles that no seat may see. They are zero unless [an
oracle](suphx.md) or [the tree search](search.md) fills them. The environments refuse `table` and
the two `-oracle` encoders.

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

## `lookahead`, `lookahead-by-action` and `lookahead-oracle`

Each legal action has a row that describes the hand after it. `lookahead` has these rows in the
order of the actions, and then rows of zeros. `lookahead-by-action` has each row at its action's
number, so that any network can read it. *The tile* is the one that leaves the hand, or that is
declined. A claim or a riichi is followed by its quickest discard. Divide a column by its typical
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

## `suphx`

The first 34 rows describe the kinds:

{kinds}

The other 16 are the rows of `lookahead`, with the kind of the tile in column {tile_at}. From column
{hidden_at} on, all is hidden: in an action's row the columns of `lookahead-oracle`, and in a kind's
row the copies in each other hand and in the wall, and whether it is one of the viewer's next three
draws.

## `table`

One flat row, here under `{table_rules}`. Only the width of `rows` depends on the rules.

{table}

## The planes of Gao's thesis

The last axis counts the planes. Each is 34 kinds by 4 copies, set as in `planes`, or is all ones
for a sign that holds. In `gao-56-one-hot`, one of five cells is set instead. A *moment* is the
present, or the time after one of the viewer's earlier draws or claims. [Learning from
records](imitation.md) says what each layout is for.

{gao}
"""
TABLE_RULES = "popular"
Row = Iterable[object]


def _table(header: Row, rows: Iterable[Row]) -> str:
    lines: list[Row] = [[*header], ["---" for _ in header], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _span(first: int, count: int) -> str:
    return f"{first}" + f"-{first + count - 1}" * (count > 1)


def _shape(shape: Iterable[int]) -> str:
    return " x ".join(map(str, shape))


def _flat(parts: Iterable[tuple[str, tuple[int, ...], str]]) -> str:
    rows, first = [], 0
    for name, shape, meaning in parts:
        rows.append((_span(first, prod(shape)), f"`{name}`", _shape(shape), meaning))
        first += prod(shape)
    return _table(("Cells", "Part", "Shape", "Meaning"), rows)


def _columns(
    groups: Groups, own: Mapping[str, str], of_a_seat: Mapping[str, str], first: int = 0
) -> str:
    """A row for each column, or for each family whose names differ only in a number."""
    families: dict[tuple[str, str, str], list[tuple[int, str, float]]] = {}
    columns = ((group, *column) for group, own in groups.items() for column in own.items())
    for place, (group, name, size) in enumerate(columns, first):
        is_a_seats = "+" in name and group in ("seats", "rivers", "oracle")
        stem = re.sub(r"[+-]?\d", "", name)
        meaning = f"For each seat. {of_a_seat[stem]}" if is_a_seats else own[stem]
        families.setdefault((group, stem, meaning), []).append((place, name, size))
    rows = []
    for (group, _, meaning), members in families.items():
        places, names, sizes = zip(*members, strict=True)
        in_a_row = places[-1] - places[0] < len(places)
        where = _span(places[0], len(places)) if in_a_row else ", ".join(map(str, places))
        named = f"`{names[0]}`" + f" to `{names[-1]}`" * (len(names) > 1)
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
        earlier = [("the same for the moment before", present)] * (past > 0)
        earlier += [("the tiles of earlier moments", gao.TILES_OF_A_MOMENT * (past - 1))] * (
            past > 1
        )
        fixed = [(one, 1) for one in ("red fives", "the round's wind", "the own wind", "the offer")]
        standing = [("the rank", SEATS), ("the round", gao.OFF_TABLE - SEATS)] * off_table
        for what, count in (*tiles, *signs, *earlier, *fixed, *standing):
            parts.append(f"{_span(first, count)} {what}")
            first += count
        yield ", ".join(f"`{name}`" for name in names), "; ".join(parts)


def page() -> str:
    """The text of docs/features.md."""
    of_riichi = action_rows.groups_of(MJAI_RULES)
    layout = table_planes.Layout(ENCODERS["lookahead"](TABLE_RULES).shape[1])
    table = ((name, shape, OF_THE_TABLE[name]) for name, shape in layout.shapes._asdict().items())
    return PAGE.format(
        shapes=_table(("Shape under", *(f"`{name}`" for name in RULES)), _shapes()),
        full=_flat(full.PARTS),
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
