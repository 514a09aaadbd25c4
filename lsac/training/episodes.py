"""From decisions in the order in which they were made, to the episodes that a learner takes."""

from typing import NamedTuple

import numpy as np

from agents.objective import Rows
from envs.tiles import SEATS


class Finished(NamedTuple):
    """Some finished games. The last two are only for a learner that learns from them."""

    tables: np.ndarray  # (games,)
    rewards: np.ndarray  # (games, rounds, 4)
    records: np.ndarray | None = None  # (games, rounds) ROUND
    luck: np.ndarray | None = None  # (games, 4, measures): of all their draws


def _scattered(parts: list[np.ndarray], places: list[np.ndarray]) -> np.ndarray:
    """One array with each part's rows at their places. Joining them first would copy them twice."""
    dtype = np.result_type(*{part.dtype for part in parts})
    whole = np.empty((sum(map(len, parts)), *parts[0].shape[1:]), dtype)
    rows = _as_records(whole)
    for part, place in zip(parts, places, strict=True):
        rows[place] = _as_records(np.ascontiguousarray(part, dtype))
    return whole


def _as_records(array: np.ndarray) -> np.ndarray:
    """Each row as one item, which NumPy copies several times faster."""
    flat = array.reshape(len(array), -1)
    return flat.view((np.void, flat[0].nbytes))[:, 0]


def episodes(steps: list[Rows], ended: Finished, by_table: bool) -> tuple[Rows, Rows]:
    """The decisions at some finished tables, as `Rows` describes them, and all the others.

    steps: beside what the learner keeps, they have the columns table, seat and round, and perhaps
    the luck so far. With `by_table`, an episode has all the seats of its table.
    """
    finished, rewards, records, luck = ended
    table, seat = (np.concatenate([step[name] for step in steps]) for name in ("table", "seat"))
    games = np.full(max(table.max(), finished.max()) + 1, len(finished))  # the others come last
    games[finished] = np.arange(len(finished))
    game = games[table]
    episode = game if by_table else game * SEATS + seat * (game < len(finished))
    order, count = np.argsort(episode, kind="stable"), np.count_nonzero(game < len(finished))
    places = np.split(np.argsort(order), np.cumsum([len(step["seat"]) for step in steps])[:-1])
    columns = {name: _scattered([step[name] for step in steps], places) for name in steps[0]}
    others = {name: column[count:].copy() for name, column in columns.items() if count < len(game)}
    if not count:
        return {}, others

    played = {name: column[:count] for name, column in columns.items() if name != "table"}
    game, episode = game[order[:count]], episode[order[:count]]
    seat, number = played.pop("seat").astype(np.int64), played.pop("round")
    played["turn"] = np.arange(count) - np.searchsorted(episode, episode)
    ends_game = np.append(episode[1:] != episode[:-1], True)
    last = played["last"] = ends_game | np.append(number[1:] != number[:-1], True)
    played["reward"] = rewards[game, number, seat] * last
    if records is not None:
        played |= {"seat": seat, "ending": records[game[last], number[last]]}
    if luck is not None:
        then = np.roll(played["luck"], -1, axis=0)
        then[ends_game] = luck[game[ends_game], seat[ends_game]]
        played["luck"] = then - played["luck"]
    if by_table:
        played |= {"seat": seat, "rewards": rewards[game, number]}
    return played, others
