"""Hands as people type them. Each notation is rewritten as ours, `123m456p789s11z`."""

import re
import unicodedata

from envs.errors import LsacError
from envs.tiles import parse_tiles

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
    return LsacError(f"cannot read the tiles {text!r:.80}{why}. Write them like 123m456p789s11z.")


def _from_botzone(tile: re.Match[str]) -> str:
    letter, rank = tile[1].lower(), int(tile[2])
    return f"{8 - rank}z" if letter == "j" else f"{rank}{BOTZONE_SUITS[letter]}"


def _without_red_marks(plain: str, text: str) -> str:
    """`5pr`, `5rp` and `r5p` are all fives. Only where the r is a capital may it be the dragon."""
    if re.search(r"5[mps]R|R5", plain) and not plain.isupper():
        raise _refusal(text, ": R beside a five may be a red five (0p) or the red dragon (7z)")
    return re.sub(r"(?<=5[mps])r(?!ed)|(?<=5)r|[r赤](?=5)", "", plain, flags=re.IGNORECASE)


def _in_our_notation(plain: str, text: str) -> str:
    """A letter straight after a number is a suit. Anywhere else it is an honour."""
    is_chinese = bool(re.search(r"\d ?[wt]", plain, re.IGNORECASE))  # wan, bing and tiao
    suits = {letter: suit for suit, letters in SUITS.items() for letter in letters}
    suits |= {"w": "m", "b": "p", "t": "s"} if is_chinese else {}
    parts, letters, rest = [], set(), plain.lower()
    while rest := rest.lstrip():
        if group := re.match(r"(\d[\d ]*)(.?)", rest):
            if group[2] in tuple("bcd") and group[2] not in suits:
                raise _refusal(text, f": the suit {group[2]} is not the same in all notations")
            if group[2] not in suits:
                raise _refusal(text)
            parts.append(group[1] + suits[group[2]])
        elif found := next(((m, rank) for w, rank in WORDS if (m := re.match(w, rest))), None):
            group = found[0]
            parts.append(f"{found[1]}z")
            letters.add(group[0])
        elif group := re.match("[\U0001f000-\U0001f021]", rest):  # Unicode's pictures
            parts.append(group[0])
        else:
            raise _refusal(text, ": H may be haku (5z) or hatsu (6z)" * rest.startswith("h"))
        rest = rest[group.end() :]
    if "w" in letters and letters & {"g", "r"} and not letters & {"wh", "p", "white"}:
        raise _refusal(text, ": beside G or R, W may be west (3z) or the white dragon (5z)")
    return "".join(parts)


def read_tiles(text: str) -> list[int]:
    """The kinds of a typed hand, in the order written. docs/explain.md lists the notations."""
    plain = SEPARATORS.sub(" ", unicodedata.normalize("NFKC", text)).translate(NUMERALS)
    if len(plain) > LONGEST:
        raise _refusal(text, ": they are too many")
    compact = plain.replace(" ", "")
    if BOTZONE.fullmatch(compact):
        ours = re.sub(r"(\D)(\d)", _from_botzone, compact)
    elif SUIT_FIRST.fullmatch(compact):
        ours = re.sub(r"(\D)(\d+)", r"\2\1", compact)
    else:
        ours = _in_our_notation(_without_red_marks(plain, text), text)
    try:
        return parse_tiles(ours)
    except LsacError:
        raise _refusal(text) from None
