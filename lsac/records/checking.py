"""`lsac records check` and `lsac records convert`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

from envs.errors import unknown
from envs.moves import INDICATES, IS_DEALT, Round
from envs.records.formats import WRITERS, games_in
from envs.records.hidden_dora import lacks_under_dora
from envs.records.record import Record, Replayed
from envs.records.replay import replay
from envs.records.table_words import in_words
from envs.rules import RULES
from lsac.play.workers import INLINE, Workers
from lsac.records.reading import MOST_SHOWN, Reading, named, place_of
from lsac.system.files import write_text

SPELLINGS = {"mjlog": "tenhou-xml", "xml": "tenhou-xml", "json": "tenhou-json"}
UNFIT = re.compile(r'[\x00-\x1f<>:"\\|?*]')  # in a file's name; a database may name its rows so
SUFFIXES = re.compile(r"(\.(gz|bz2|xz|tar|zip|xml|mjlog|json|jsonl|mjson|txt))+$", re.IGNORECASE)


def _count(reading: Reading, records: Iterator[Record]) -> None:
    for _ in reading.replayed(records):
        pass


def check(paths: Sequence[Path], workers: Workers = INLINE, quiet: bool = True) -> Reading:
    """Replay every record, copies included."""
    reading = Reading(seen=None)
    list(reading.study(paths, None, _count, workers, quiet))
    return reading


@dataclass
class Conversion(Reading):
    """A reading, and the files that it led to."""

    written: list[str] = field(default_factory=list)
    warnings: list[dict[str, Any]] = field(default_factory=list)

    def __str__(self) -> str:
        lines = [f"warning: {named(one)}: {one['reason']}" for one in self.warnings[:MOST_SHOWN]]
        if len(self.warnings) > MOST_SHOWN:
            lines.append("There are more: --json lists them all.")
        wrote = f"Wrote {len(self.written):,} files to {Path(self.written[0]).parent}"
        return "\n".join([*lines, super().__str__(), wrote])


class _Written(NamedTuple):
    place: dict[str, Any]
    text: str  # empty if the game is not exact
    notes: list[str]


def _free_name(folder: Path, stem: str, suffix: str, text: str, taken: set[Path]) -> Path:
    """No file is replaced, except by the same text."""
    stems = chain([stem], (f"{stem}-{number}" for number in count(2)))
    names = (folder / f"{name}{suffix}" for name in stems)
    free = (path for path in names if path not in taken)
    return next(path for path in free if not path.exists() or path.read_bytes() == text.encode())


def _facts(played: Round) -> tuple[Any, ...]:
    """What must read back. The order of a deal, and when an indicator is told, may differ."""
    moves = [move for move in played.moves if move[0] not in (IS_DEALT, INDICATES)]
    shown = sorted(move for move in played.moves if move[0] in (IS_DEALT, INDICATES))
    start = played.dealer, played.wind, played.honba, played.sticks, played.scores
    return *start, shown, moves, played.under, played.change, played.wins


def _losses(game: Record, again: Replayed, name: str) -> Iterator[str]:
    """What a format has not kept of a played game, found by replaying what was written."""
    yield from (f"the record does not say {gap}" for gap in game.gaps)
    for rule in game.table._fields:
        if getattr(game.table, rule) != getattr(again.record.table, rule):
            yield f"{name} does not keep a rule of the table: {in_words(game.table, rule)}"
    if game.first_seat != again.record.first_seat:
        yield f"{name} numbers the seats from the first dealer, who was seat {game.first_seat}"
    faulty = dict(again.faults)
    numbers = (number for number in range(len(game.rounds)) if number not in faulty)
    read_back = dict(zip(numbers, again.rounds, strict=False))
    for number, played in enumerate(game.rounds):
        if number not in read_back or _facts(played) != _facts(read_back[number]):
            yield f"round {number + 1} does not read back the same from {name}"
        if lacks_under_dora(played) and (name != "mjai" or played.unpriced):
            told = (
                "its payments and scores count none"
                if played.unpriced
                else "its han are the fewest that fit"
            )
            yield f"round {number + 1} does not show the tiles under the dora indicators, so {told}"


def _rewrite(name: str, reading: Reading, records: Iterator[Record]) -> list[_Written]:
    games = list(reading.replayed(records))
    exact = [game.as_played() for game in games if not game.faults]
    texts = [WRITERS[name][0](game) for game in exact]
    read = [next(games_in(text.encode())) for text in texts]
    agains = replay(one for one in read if isinstance(one, Record))
    written = []
    for game, text, own in zip(exact, texts, read, strict=True):
        if isinstance(own, Record):
            written.append(_Written(place_of(game), text, list(_losses(game, next(agains), name))))
        else:
            written.append(
                _Written(place_of(game), "", [f"{name} cannot hold it: written so, {own}"])
            )
    for one in (one for one in games if one.faults):
        why = f"round {one.faults[0][0] + 1} does not replay"
        written.append(_Written(place_of(one.record), "", [why]))
    return written


def convert(
    paths: Sequence[Path], to: str, out: Path, workers: Workers = INLINE, quiet: bool = True
) -> Conversion:
    """Write each Riichi game that replays exactly, with the scoring that the engine found."""
    name = to.lower().replace("_", "-")
    name = SPELLINGS.get(name, name)
    if name not in WRITERS:
        raise unknown("format", to, WRITERS)
    conversion, taken = Conversion(seen=None), set[Path]()
    riichi = tuple(rules.name for rules in RULES.values() if rules.has_riichi)
    batches = conversion.study(paths, riichi, partial(_rewrite, name), workers, quiet)
    for place, text, notes in chain.from_iterable(batches):
        entries = conversion.warnings if text else conversion.refused
        conversion.games -= not text  # each game is either written or refused
        entries += [place | {"reason": note} for note in notes]
        if text:
            stem = UNFIT.sub("_", SUFFIXES.sub("", Path(place["path"]).name)) or "game"
            if (place["game"] or 1) > 1:
                stem += f"-{place['game']}"
            path = _free_name(out.expanduser(), stem, WRITERS[name][1], text, taken)
            write_text(path, text)
            taken.add(path)
            conversion.written.append(str(path))
    if not taken:
        raise conversion.nothing_read()
    return conversion
