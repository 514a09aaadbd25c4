"""Pictures of tiles, drawn from lines and circles so that they need no Chinese font."""

from functools import cache
from typing import Any

from PIL import Image, ImageDraw, ImageEnhance, ImageFont

from envs.tiles import KIND_OF, NO_TILE, RED, TILE_NAMES

WIDTH, HEIGHT = 30, 40
FINE = 4  # a tile is drawn so many times larger, and then shrunk, which smooths its lines
IVORY, BACK, MARK = "#fbf8ee", "#d98e32", "#ffd166"
SCARLET, GREEN, BLUE, BLACK = "#c62828", "#1b7a3d", "#1d4e9e", "#222222"
# The pips of each rank, row by row.
PIPS = ("1", "11", "111", "22", "212", "222", "232", "2222", "333")
HONOURS = {"1": "E", "2": "S", "3": "W", "4": "N"}
# The strokes of three characters, as points from 0 to 10 each way.
MYRIAD = ((2, 6, 8, 6), (4.6, 6, 4.2, 7.8, 2.6, 9.2), (4.4, 7.3, 7, 7.3, 6.7, 9.1, 5.6, 9))
MIDDLE = ((2, 3.4, 8, 3.4, 8, 6, 2, 6, 2, 3.4), (5, 1.4, 5, 8.8))
WEALTH = (
    *((2.6, 2, 2.2, 3.8, 8.2, 3.8), (5, 1.4, 4, 5.8, 1.8, 8.4), (6.4, 1.8, 7.4, 2.6)),
    *((4.2, 5.4, 7.2, 5.4, 5.8, 7.6, 3.8, 8.6), (4.4, 5.8, 5.8, 7.6, 8.4, 8.6)),
)
FRAME = ((2.4, 2, 7.6, 2, 7.6, 8, 2.4, 8, 2.4, 2),)
DRAGONS = {"5": (FRAME, BLUE), "6": (WEALTH, GREEN), "7": (MIDDLE, SCARLET)}


@cache
def font(size: int) -> Any:
    """The one that comes with Pillow."""
    return ImageFont.load_default(size)


def _at(*points: float) -> Any:
    """Points from 0 to 10 each way, as pixels."""
    return tuple(FINE * (WIDTH, HEIGHT)[at % 2] * one / 10 for at, one in enumerate(points))


def _stroke(draw: ImageDraw.ImageDraw, strokes: Any, colour: str) -> None:
    for points in strokes:
        draw.line(_at(*points), colour, 2 * FINE, joint="curve")


def _draw_face(draw: ImageDraw.ImageDraw, face: int) -> None:
    rank, suit = TILE_NAMES[KIND_OF[face]]
    colour = SCARLET if face >= RED else {"s": GREEN, "p": BLUE}.get(suit, BLACK)
    if suit == "m":
        draw.text(_at(5, 3), rank, colour, font(19 * FINE), "mm", stroke_width=1)
        _stroke(draw, MYRIAD, SCARLET)
    elif suit == "z" and rank in HONOURS:
        draw.text(_at(5, 5), HONOURS[rank], colour, font(24 * FINE), "mm", stroke_width=2)
    elif suit == "z":
        _stroke(draw, *DRAGONS[rank])
    else:
        rows = PIPS[int(rank) - 1]
        for row, count in enumerate(map(int, rows)):
            for column in range(count):
                centre = _at(1 + 8 * (column + 0.5) / count, 1 + 8 * (row + 0.5) / len(rows))
                size = 3.3 if len(rows) > 2 else 9 / len(rows) ** 0.8
                across, down = (size, size) if suit == "p" else (1.7, 13.5 / len(rows))
                (x, y), across, down = centre, FINE * across, FINE * down
                draw.rounded_rectangle([x - across, y - down, x + across, y + down], across, colour)


@cache
def tile_picture(face: int, shade: float = 1.0, marked: bool = False) -> Image.Image:
    """A face, or the back for NO_TILE. A shade below 1 darkens it, and a mark frames it."""
    tile = Image.new("RGBA", (FINE * WIDTH, FINE * HEIGHT))
    draw = ImageDraw.Draw(tile)
    corners, fill = _at(0.25, 0.2, 9.75, 9.8), BACK if face == NO_TILE else IVORY
    draw.rounded_rectangle(corners, 3 * FINE, MARK if marked else fill)
    if face != NO_TILE:
        _draw_face(draw, face)
    return ImageEnhance.Brightness(tile.reduce(FINE)).enhance(shade)
