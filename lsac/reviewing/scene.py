"""A table as the page draws it. It is made from one seat's view, so it holds no hidden tile."""

from typing import Any

import numpy as np

from envs.details import CLAIMED, CONCEALED_KONG, IS_RED, JUST_DRAWN, OPEN_KONG, RUN
from envs.game import ONLY, Game, View
from envs.moves import KINDS_OF, PLAINS
from envs.rules import rules_of
from envs.rules.board_game import BoardGame
from envs.rules.rlcard_kernel import claim_tiles
from envs.tiles import (
    ACTION_NAMES,
    CHOWS,
    COPIES,
    GONG,
    KINDS,
    NO_TILE,
    OWN_GONG,
    PONG,
    RED,
    RED_DISCARD,
    RIICHI,
    SEATS,
    STAND,
    TILE_NAMES,
)

Json = dict[str, Any]
FACE_NAMES = (*TILE_NAMES, "0s", "0m", "0p")  # 0 is a red five
BACK = "back"


def _place(face: int) -> tuple[int, str, int]:
    name = TILE_NAMES[KINDS_OF[face]]
    return "mpsz".index(name[1]), name, -face


def _red(kind: int) -> int:
    return KINDS_OF.index(kind, RED)


def _faces(counts: np.ndarray, reds: np.ndarray) -> list[int]:
    faces = np.arange(KINDS).repeat(counts).tolist()
    for suit in np.flatnonzero(reds).tolist():
        faces[faces.index(KINDS_OF[RED + suit])] = RED + suit
    return sorted(faces, key=_place)


def open_hand(game: Game, table: int, seat: int) -> list[str]:
    """A seat's hidden tiles: for a winner, and for a record that the user has brought."""
    reds = game.boards["hand_reds"][table, seat] if isinstance(game, BoardGame) else np.zeros(0)
    return [FACE_NAMES[face] for face in _faces(game.hidden(ONLY + table).hands[0, seat], reds)]


def names_of_kinds(kinds: int) -> list[str]:
    """For a bit for each kind, in the order in which a hand is shown."""
    return [TILE_NAMES[kind] for kind in sorted(range(KINDS), key=_place) if kinds >> kind & 1]


def option_of(view: View, action: int) -> Json:
    """An action in a view of one row: its number and name, its type, and the tiles it shows."""
    plain, offer, tiles = PLAINS[action], int(view.offer[0]), []
    if plain < KINDS:
        kind, tiles = "discard", [plain if action < KINDS else _red(plain)]
    elif plain in CHOWS:
        kind, tiles = "chow", [offer - CHOWS.index(plain) + step for step in range(3)]
        if rules_of(view).has_quirks:
            tiles = sorted({offer, *claim_tiles(plain, offer)} - {NO_TILE})
    elif plain in (PONG, GONG):
        kind, tiles = ("pong", [offer] * 3) if plain == PONG else ("kong", [offer] * COPIES)
    elif OWN_GONG <= plain < RIICHI:
        kind, tiles = "kong", [plain - OWN_GONG] * COPIES
    else:
        kind = "pass" if plain == STAND else ACTION_NAMES[plain]
    if action >= RED_DISCARD and kind != "discard":
        five = next(place for place, tile in enumerate(tiles) if tile in KINDS_OF[RED:])
        tiles[five] = _red(tiles[five])
    faces = [FACE_NAMES[face] for face in tiles]
    return {"action": action, "name": ACTION_NAMES[action], "type": kind, "tiles": faces}


class RiverLog:
    """The rivers and melds under the `rlcard` rules, whose views only count tiles."""

    def __init__(self) -> None:
        self.river: list[tuple[int, int, int]] = []  # each seat, face and marks
        self.melds: list[list[Json]] = [[] for _ in range(SEATS)]

    def note(self, view: View, action: int) -> None:
        """Before an action is played."""
        seat = int(view.seat[0])
        if not rules_of(view).has_quirks or action == STAND:
            return
        if action < KINDS:
            self.river.append((seat, action, 0))
        else:
            self.river[-1] = (*self.river[-1][:2], CLAIMED)
            self.melds[seat].append({"faces": option_of(view, action)["tiles"], "called": None})


def _river(details: np.void) -> list[tuple[int, int, int]]:
    columns = (details[name].tolist() for name in ("river_seats", "river", "river_marks"))
    river = list(zip(*columns, strict=True))[: details["river_length"]]
    return [(seat, _red(kind) if marks & IS_RED else kind, marks) for seat, kind, marks in river]


def _laid_down(details: np.void, seat: int, place: int, faces: list[int]) -> Json:
    """An open meld. Its called tile lies sideways, on the side of the seat that threw it."""
    time = details["meld_times"][seat, place] - 1
    kind, is_red = int(details["river"][time]), details["river_marks"][time] & IS_RED
    fitting = [face for face in faces if KINDS_OF[face] == kind]
    called = max(fitting) if is_red else min(fitting)
    faces.remove(called)
    side = (len(faces), 1, 0)[(details["river_seats"][time] - seat - 1) % SEATS]
    faces.insert(side, called)
    return {"faces": [FACE_NAMES[face] for face in faces], "called": side}


def _melds(view: View, seat: int) -> list[Json]:
    details, melds = view.details[0], []
    reds = int(details["melded_reds"][seat])
    fives = [k for k in KINDS_OF[RED:] if view.melds[0, seat, k]]
    for place in range(view.meld_count[0, seat]):
        shape, kind = (int(details[name][seat, place]) for name in ("meld_shapes", "meld_kinds"))
        faces = [kind + step * (shape == RUN) for step in range(3 + (shape >= OPEN_KONG))]
        # A view counts a seat's red fives, and does not say which meld has them.
        for five in [five for five in fives if five in faces and reds >= len(fives)]:
            faces[faces.index(five) + (shape == CONCEALED_KONG)] = _red(five)
            fives.remove(five)
            reds -= 1
        if shape == CONCEALED_KONG:
            names = [BACK if kind == NO_TILE else FACE_NAMES[face] for face in faces]
            melds.append({"faces": [BACK, *names[1:3], BACK], "called": None})
        else:
            melds.append(_laid_down(details, seat, place, faces))
    return melds


def _rack(view: View) -> list[Json]:
    """The viewer's tiles, the one just drawn last, each with the action that throws it."""
    details, legal = view.details[0], view.legal[0]
    faces = _faces(view.hand[0], details["reds"])
    drawn = NO_TILE if rules_of(view).has_quirks else int(details["drawn"])
    if drawn in faces:
        faces.append(faces.pop(faces.index(drawn)))
    locked = 0 <= details["riichi"][view.seat[0]] < details["river_length"]
    rack = []
    for place, face in enumerate(faces):
        action = face if face < RED else RED_DISCARD + face - RED
        action = action if legal[action] else PLAINS[action]
        is_drawn = face == drawn and place == len(faces) - 1
        free = legal[action] and (is_drawn or not locked)
        rack.append(
            {"face": FACE_NAMES[face], "action": action if free else None, "drawn": is_drawn}
        )
    return rack


def scene_of(view: View, sizes: np.ndarray, river_log: RiverLog) -> Json:
    """For a view of one row. sizes: (4,), how many tiles each seat holds."""
    details, rules = view.details[0], rules_of(view)
    river = river_log.river if rules.has_quirks else _river(details)
    seats = []
    for seat in range(SEATS):
        declared = details["riichi"][seat] if rules.has_riichi else NO_TILE
        thrown = [
            {
                "face": FACE_NAMES[face],
                "claimed": bool(marks & CLAIMED),
                "drawn": bool(marks & JUST_DRAWN),
            }
            | {"riichi": bool(place == declared), "last": place == len(river) - 1}
            for place, (who, face, marks) in enumerate(river)
            if who == seat
        ]
        seats.append(
            {
                "wind": (seat - int(details["dealer"])) % SEATS,
                "score": int(details["scores"][seat]) if rules.several_rounds else None,
                "riichi": bool(declared >= 0),
                "size": int(sizes[seat]),
                "river": thrown,
                "melds": river_log.melds[seat][:] if rules.has_quirks else _melds(view, seat),
            }
        )
    offer = int(view.offer[0])
    return {
        "rules": rules.name,
        "seat": int(view.seat[0]),
        "seats": seats,
        "rack": _rack(view),
        "options": [option_of(view, action) for action in np.flatnonzero(view.legal[0]).tolist()],
        "offer": None
        if offer == NO_TILE
        else {"face": TILE_NAMES[offer], "from": int(view.offer_from[0])},
        "indicators": [TILE_NAMES[k] for k in details["indicators"] if k >= 0 and rules.has_riichi],
        "wall": int(view.wall_left[0]),
        **{name: int(details[name]) for name in ("wind", "dealer", "honba", "sticks")},
    }


def scene_at(game: Game, table: int, seat: int, river_log: RiverLog) -> Json:
    """What a seat sees of a table now."""
    sizes = game.hidden(ONLY + table).hands[0].sum(axis=1)
    return scene_of(game.view(ONLY + table, ONLY + seat), sizes, river_log)
