"""Hands as people type them. Each notation is rewritten as ours, `123m456p789s11z`."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter

from envs.errors import LsacError
from envs.moves import KINDS_OF
from envs.texts import sentences, tr
from envs.tiles import RED, TILE_NAMES, parse_tiles

FACE_NAMES = (*TILE_NAMES, "0s", "0m", "0p")  # 0 is a red five
PICTURE = "[\U0001f000-\U0001f021]"  # Unicode's
LONGEST = 4096  # characters
SEPARATORS = re.compile(r"[\s,;、\ufeff\ufe0e\ufe0f]+")
# Botzone's: the suit first. Its dragons are red, green, white.
BOTZONE = re.compile(r"(?:[WBT][1-9]|F[1-4]|J[1-3])+", re.IGNORECASE)
BOTZONE_SUITS = {"w": "m", "b": "p", "t": "s", "f": "z"}
SUIT_FIRST = re.compile(r"(?:[mpsz]\d+)+", re.IGNORECASE)
SUITS = {"m": "m万萬", "p": "p筒饼餅", "s": "s索条條", "z": "zh"}
NUMERALS = str.maketrans("一二三四五伍六七八九", "1234556789")
# From 1z to 7z. The letters P, F and C are those of mjai and of Chinese programs.
HONOURS = (
    *("east|ton|e|東|东", "south|nan|s|南", "west|sha|w|西", "north|pei|n|北"),
    *("white|haku|wh|p|白板?", "green|hatsu|f|g|[發発发][財财]?", "red|chun|c|r|[红紅]?中"),
)
WORDS = sorted(
    ((word, rank) for rank, words in enumerate(HONOURS, 1) for word in words.split("|")),
    key=lambda pair: -len(pair[0]),
)


def _refusal(text: str, why: str = "") -> LsacError:
    unread = tr("cannot read the tiles {text}.", text=repr(text)[:80])
    return LsacError(sentences([unread, why, tr("Write them like 123m456p789s11z.")]))


def _no_tile(text: str, name: str) -> LsacError:
    return _refusal(text, tr("There is no tile {name}.", name=name))


def _from_botzone(tile: re.Match[str]) -> str:
    letter, rank = tile[1].lower(), int(tile[2])
    return f"{8 - rank}z" if letter == "j" else f"{rank}{BOTZONE_SUITS[letter]}"


def _with_reds_as_zeros(plain: str, text: str) -> str:
    """`5pr`, `5rp` and `r5p` are all `0p`. Only where the r is a capital may it be the dragon."""
    if re.search(r"5[mps]R|R5", plain) and not plain.isupper():
        raise _refusal(text, tr("R beside a five may be a red five (0p) or the red dragon (7z)."))
    return re.sub(r"5([mps])r(?!ed)|5r|[r赤]5", r"0\1", plain, flags=re.IGNORECASE)


def _in_our_notation(plain: str, text: str) -> str:
    """A letter straight after a number is a suit. Anywhere else it is an honour."""
    is_chinese = bool(re.search(r"\d ?[wt]", plain, re.IGNORECASE))  # wan, bing and tiao
    suits = {letter: suit for suit, letters in SUITS.items() for letter in letters}
    suits |= {"w": "m", "b": "p", "t": "s"} if is_chinese else {}
    parts, letters, rest = [], set(), plain.lower()
    while rest := rest.lstrip():
        if group := re.match(r"(\d[\d ]*)(.?)", rest):
            if group[2] in tuple("bcd") and group[2] not in suits:
                raise _refusal(
                    text, tr("The suit {letter} is not the same in all notations.", letter=group[2])
                )
            if group[2] not in suits:
                ranks = f"{group[1].strip():.20}"
                raise _refusal(text, tr("No suit follows {ranks}.", ranks=ranks))
            parts.append(group[1] + suits[group[2]])
        elif found := next(((m, rank) for w, rank in WORDS if (m := re.match(w, rest))), None):
            group = found[0]
            parts.append(f"{found[1]}z")
            letters.add(group[0])
        elif group := re.match(PICTURE, rest):
            parts.append(group[0])
        elif rest.startswith("h"):
            raise _refusal(text, tr("H may be haku (5z) or hatsu (6z)."))
        else:
            raise _no_tile(text, repr(rest[0]))
        rest = rest[group.end() :]
    if "w" in letters and letters & {"g", "r"} and not letters & {"wh", "p", "white"}:
        raise _refusal(text, tr("Beside G or R, W may be west (3z) or the white dragon (5z)."))
    return "".join(parts)


def read_faces(text: str) -> list[int]:
    """The faces of a typed hand, in the order written. docs/explain.md lists the notations."""
    plain = SEPARATORS.sub(" ", unicodedata.normalize("NFKC", text)).translate(NUMERALS)
    if len(plain) > LONGEST:
        raise _refusal(text, tr("They are too many."))
    compact = plain.replace(" ", "")
    if BOTZONE.fullmatch(compact):
        ours = re.sub(r"(\D)(\d)", _from_botzone, compact)
    elif SUIT_FIRST.fullmatch(compact):
        ours = re.sub(r"(\D)(\d+)", r"\2\1", compact)
    else:
        ours = _in_our_notation(_with_reds_as_zeros(plain, text), text)
    if honour := re.search(r"([089])[\d ]*z", ours, re.IGNORECASE):
        raise _no_tile(text, f"{honour[1]}z")
    try:
        kinds = parse_tiles(ours)
    except LsacError:
        raise _refusal(text) from None
    pairs = zip(kinds, re.findall(rf"\d|{PICTURE}", ours), strict=True)
    return [KINDS_OF.index(kind, RED) if rank == "0" else kind for kind, rank in pairs]


def read_tiles(text: str) -> list[int]:
    """The same as kinds, so that a red five is a plain one."""
    return [KINDS_OF[face] for face in read_faces(text)]


def write_faces(faces: Iterable[int]) -> str:
    """Our notation, in the order given."""
    suits = groupby((FACE_NAMES[face] for face in faces), key=itemgetter(1))
    return "".join("".join(name[0] for name in names) + suit for suit, names in suits)


def place_in_hand(face: int) -> tuple[int, str, int]:
    """Sorts faces as players do: by suit and rank, with a red five before the plain ones."""
    name = TILE_NAMES[KINDS_OF[face]]
    return "mpsz".index(name[1]), name, -face
