"""What one seat sees of a table, as text or as a picture."""

from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from envs.details import CLAIMED, IS_RED, JUST_DRAWN, NOT_DECLARED, OPEN_KONG, RUN
from envs.game import View
from envs.rules.rule_set import RuleSet
from envs.tiles import (
    ACTION_NAMES,
    FIVE,
    KINDS,
    MAX_HAND,
    NO_TILE,
    RANKS,
    RED,
    SEATS,
    TILE_NAMES,
    format_tiles,
)
from lsac.adapters.tile_pictures import HEIGHT, WIDTH, font, tile_picture

RENDER_MODES = ["ansi", "human", "rgb_array"]
FRAMES_A_SECOND = 2
SIZE = 720  # pixels each way; video encoders want a multiple of 16
MIDDLE, CENTRE = SIZE // 2, 104  # the centre's panel reaches so far from the middle
CLOTH, PANEL, INK, BRIGHT = "#1f6b52", "#16483a", "#f3efe2", "#ffd166"
WIND_NAMES = ("East", "South", "West", "North")
IN_A_ROW, ROWS = 6, 4  # of a river; its last row grows longer
ON_THE_TABLE = 14  # tiles in a row, where all seats' discards lie together


class Scene(NamedTuple):
    """One seat's view of one table, and the words for the game's end, if it is over."""

    view: View
    rules: RuleSet
    ending: str


def rendered(scene: Scene, mode: str) -> Any:
    """What Gymnasium expects of a render mode: `human` prints the text and returns nothing."""
    if mode == "rgb_array":
        return np.array(_picture(scene))
    if mode == "human":
        print(_text(scene), end="\n\n")
        return None
    return _text(scene)


def _text(scene: Scene) -> str:
    view, seat = scene.view, scene.view.seat[0]
    lines = [f"wall {view.wall_left[0]}, table {format_tiles(view.discards[0]) or '-'}"]
    for other in range(SEATS):
        hand = f", hand {format_tiles(view.hand[0]) or '-'}" * int(other == seat)
        lines.append(f"seat {other}: melds {format_tiles(view.melds[0, other]) or '-'}{hand}")
    offer = f" on {TILE_NAMES[view.offer[0]]}" * int(view.offer[0] >= 0)
    choices = (f"{ACTION_NAMES[action]} ({action})" for action in np.flatnonzero(view.legal[0]))
    return "\n".join([*lines, scene.ending or f"seat {seat} to act{offer}: {', '.join(choices)}"])


def _picture(scene: Scene) -> Image.Image:
    """Each seat is drawn at the bottom, and the table is then turned by a quarter."""
    picture = Image.new("RGB", (SIZE, SIZE), CLOTH)
    if not scene.rules.has_quirks:
        corners = [MIDDLE - CENTRE] * 2 + [MIDDLE + CENTRE] * 2
        ImageDraw.Draw(picture).rounded_rectangle(corners, 10, PANEL)
    for offset in range(SEATS):
        _draw_seat(picture, scene, (scene.view.seat[0] + offset) % SEATS)
        picture = picture.transpose(Image.Transpose.ROTATE_270)
    _draw_centre(picture, scene)
    return picture


def _write(picture: Image.Image, text: str, top: int, colour: str = INK) -> None:
    ImageDraw.Draw(picture).text((MIDDLE, top), text, colour, font(15), "mt")


def _lay(picture: Image.Image, tiles: list[Image.Image | None], top: int, left: int = -1) -> None:
    """A row of tiles, in the middle unless `left` is given. None leaves a gap."""
    widths = [WIDTH // 4 if tile is None else tile.width for tile in tiles]
    left = MIDDLE - sum(widths) // 2 if left < 0 else left
    for tile, width in zip(tiles, widths, strict=True):
        if tile:
            picture.paste(tile, (left, top), tile)
        left += width


def _faces(counts: np.ndarray) -> list[int]:
    return np.arange(KINDS).repeat(counts).tolist()


def _hand(scene: Scene) -> list[int | None]:
    """The viewer's faces. The tile just drawn stands apart."""
    faces, details = _faces(scene.view.hand[0]), scene.view.details[0]
    for suit in np.flatnonzero(details["reds"]).tolist():
        faces[faces.index(suit * RANKS + FIVE)] = RED + suit
    if scene.rules.has_quirks or details["drawn"] not in faces:
        return [*faces]
    drawn = faces.pop(faces.index(details["drawn"]))
    return [*faces, None, drawn]


def _melds(scene: Scene, seat: int) -> list[int | None]:
    view, faces = scene.view, list[int | None]()
    if scene.rules.has_quirks:  # these rules do not tell one meld from another
        return [None, None, *_faces(view.melds[0, seat])]
    for place in range(view.meld_count[0, seat]):
        shape, lowest = (view.details[0][key][seat, place] for key in ("meld_shapes", "meld_kinds"))
        faces += [
            None,
            *(int(lowest + n * (shape == RUN)) for n in range(3 + (shape >= OPEN_KONG))),
        ]
    return [None, *faces]


def _draw_seat(picture: Image.Image, scene: Scene, seat: int) -> None:
    view, details = scene.view, scene.view.details[0]
    face_down = [NO_TILE] * (MAX_HAND - 1 - 3 * int(view.meld_count[0, seat]))
    faces = [*(_hand(scene) if seat == view.seat[0] else face_down), *_melds(scene, seat)]
    _lay(picture, [None if one is None else tile_picture(one) for one in faces], SIZE - HEIGHT - 10)
    if scene.rules.has_quirks:
        _write(picture, f"seat {seat}", SIZE - HEIGHT - 32)
        return
    label = f"{WIND_NAMES[(seat - details['dealer']) % SEATS]}, seat {seat}"
    label += f": {details['scores'][seat]:,}" * scene.rules.several_rounds
    in_riichi = details["riichi"][seat] != NOT_DECLARED
    _write(picture, label, MIDDLE + CENTRE - 20, BRIGHT if in_riichi else INK)
    river = []
    for place in np.flatnonzero(details["river_seats"][: details["river_length"]] == seat):
        kind, marks = int(details["river"][place]), details["river_marks"][place]
        shade = 0.35 if marks & CLAIMED else 0.8 if marks & JUST_DRAWN else 1.0
        is_offered = view.offer[0] != NO_TILE and place == details["river_length"] - 1
        tile = tile_picture(RED + kind // RANKS if marks & IS_RED else kind, shade, is_offered)
        river.append(tile.rotate(90, expand=True) if place == details["riichi"][seat] else tile)
    for row in range(ROWS):
        tiles = river[row * IN_A_ROW :][: IN_A_ROW if row < ROWS - 1 else None]
        top, left = MIDDLE + CENTRE + 6 + row * HEIGHT, MIDDLE - IN_A_ROW * WIDTH // 2
        _lay(picture, [*tiles], top, left)


def _draw_centre(picture: Image.Image, scene: Scene) -> None:
    view, details, top = scene.view, scene.view.details[0], MIDDLE - 52
    title = f"wall {view.wall_left[0]}"
    if scene.rules.has_quirks:  # they keep no river, only the tiles on the table
        faces, top = _faces(view.discards[0]), MIDDLE - 4 * HEIGHT
        tiles = [tile_picture(face, marked=face == view.offer[0]) for face in faces]
        for row, first in enumerate(range(0, len(tiles), ON_THE_TABLE), 1):
            left = MIDDLE - ON_THE_TABLE * WIDTH // 2
            _lay(picture, [*tiles[first : first + ON_THE_TABLE]], top + row * HEIGHT, left)
    elif scene.rules.has_riichi:
        title = f"{WIND_NAMES[details['wind']]} {details['dealer'] + 1}, {title}"
        shown = [tile_picture(int(kind)) for kind in details["indicators"]]
        _lay(picture, [*shown], top + 24)
        _write(picture, f"repeats {details['honba']}, deposits {details['sticks']}", top + 72)
    _write(picture, title, top)
    _write(picture, scene.ending, SIZE - HEIGHT - 56, BRIGHT)
