"""`lsac bench`: each speed beside stock RLCard's, measured in the same run. Keep other work off."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from envs.errors import unknown
from envs.rules import RULES
from lsac.output.progress import say
from lsac.output.table import Table
from lsac.studies.bench import bots, real_tables, stock, trainer, workloads
from lsac.studies.bench.beside import versions
from lsac.studies.bench.device import PASSED, card_name, device_check
from lsac.studies.bench.moves import moves
from lsac.studies.bench.timing import ROUNDS, Rows, Timing, medians, rate
from lsac.studies.bench.training import SAMPLE, alone, one_training, training
from lsac.studies.context import Setup, check_scale, scaled
from lsac.studies.manifest import manifest
from lsac.system.devices import check_device, gpus
from lsac.system.processes import core_count

RELEASE = "e856791"  # the last one
NO_GPU = "torch finds no GPU here, so there is nothing to check. See docs/installing.md."
TITLES = {
    "device": "Each check on the device, and its speed beside the CPU's in float32. Training and "
    "the review count decisions, and the tournament counts deals",
    "engine": f"Random play on one core (median of {ROUNDS} alternating rounds)",
    "rules": "The real rules on one core: random play, and records (medians of alternating rounds)",
    "environment": "The vector environment: riichi, the features full, 1,024 tables, "
    "and all four seats' decisions (medians of alternating rounds)",
    "bots": "Our bot's replies through a pipe, in whole games of the best shipped agent",
    "workers": "Riichi matches over local workers",
    "self_play": "Riichi self-play of lsac-plus on all cores, from the shipped weights",
    "encoding": "Its stepping and encoding alone, beliefs included, as when a GPU does the rest",
    "on_gpu": "The same self-play on the GPU, with a wide actor",
    "predicted": "A prediction, for want of a GPU: games/s beside one that keeps up",
    "trainer_phases": "Milliseconds for a game of that self-play, summed over the threads",
    "time_to_rank": "Riichi from nothing, and the rank among three lsac-plus-1",
    "two_stages": "The paper's two stages, whole, and then against dqn",
    "search": "Tree search on one core, 50 simulations a move",
    "goals": "Goal search on one core, for all of a decision's options",
    "tables": "Engine with observations: growth with tables and cores",
    "training": "Training, with its progress matches and its files",
    "phases": "Seconds by phase (learning overlaps the rest, so they add up to more)",
    "moves": "One move at a time, on an idle machine and with every core busy",
    "scaling": "Ten times the games",
    "riichi": "Riichi matches of efficiency against guide on one core, at two sizes",
    "compile": "A first match, with nothing compiled yet",
    "start": "Start-up, with the compiled code cached",
}


@dataclass(frozen=True)
class Benchmarks:
    """Tables of figures, and what they were measured on."""

    tables: dict[str, Rows]
    made: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        return self.tables | {"manifest": self.made}

    def failures(self) -> list[str]:
        """The checks of the device that did not pass."""
        return [row["check"] for row in self.tables.get("device", []) if row["result"] != PASSED]

    def __str__(self) -> str:
        def spelled(row: dict[str, Any]) -> dict[str, Any]:
            return {
                key.replace("_per_s", "/s").replace("_", " "): value for key, value in row.items()
            }

        blocks = [
            f"{TITLES[name]}\n{Table('', list(map(spelled, rows))).text()}" if rows else NO_GPU
            for name, rows in self.tables.items()
        ]
        versions = ", ".join(" ".join(item) for item in self.made["versions"].items())
        return "\n\n".join(
            [*blocks, f"`{self.made['command']}` on {self.made['hardware']}\n{versions}"]
        )


def _engine(scale: float) -> Rows:
    works = {
        "stock RLCard": partial(stock.random_play, scaled(40, scale, 1)),
        "engine with observations": partial(workloads.engine, scaled(40_960, scale)),
        "whole random tournament": partial(
            workloads.match, "random", "random", scaled(40_960, scale)
        ),
        "engine with look-ahead features": partial(
            workloads.engine, scaled(2048, scale), features="lookahead"
        ),
    }
    middle = medians(works)
    return [
        {
            "what": name,
            "games_per_s": rate(timing),
            "steps_per_s": round(rate(timing, "steps")) if "steps" in timing else None,
            "times_rlcard": rate(timing) / rate(middle["stock RLCard"]),
        }
        for name, timing in middle.items()
    ]


def _tables(scale: float) -> Rows:
    cases = [(tables, 1) for tables in (1, 16, 256, 1024, 4096)]
    cases += [(4096, cores) for cores in sorted({2, 4, core_count()}) if 1 < cores <= core_count()]
    rows = []
    for tables, cores in cases:
        timing = workloads.engine(scaled(min(200 * tables, 81_920), scale), tables, threads=cores)
        rows.append({"tables": tables, "cores": cores, "games_per_s": rate(timing)})
    return rows


def _scaling(scale: float) -> Rows:
    sizes: dict[str, Callable[[float], Timing]] = {
        "training lsac-plus": lambda size: alone(one_training, "lsac-plus", SAMPLE / 4 * size),
        "efficiency against guide": lambda size: alone(
            workloads.match, "efficiency", "guide", scaled(10_000, size)
        ),
    }
    rows = []
    for name, work in sizes.items():
        small, large = work(scale), work(10 * scale)
        row = {"what": name, "games": small["games"], "more_games": large["games"]}
        row["time_ratio"] = large["seconds"] / small["seconds"]
        rows.append(row | {"peak_mb": small["peak_mb"], "more_peak_mb": large["peak_mb"]})
    return rows


def _riichi(scale: float) -> Rows:
    sizes = [scaled(games, scale, 2) for games in (1000, 10_000)]
    timings = [alone(workloads.match, "efficiency", "guide", games, "riichi") for games in sizes]
    return [
        {"matches": timing["games"], "matches_per_s": rate(timing), "peak_mb": timing["peak_mb"]}
        for timing in timings
    ]


def _compile(scale: float) -> Rows:
    rows = []
    for rules in list(RULES)[: scaled(len(RULES), scale, 1)]:
        line = f"evaluate --agent pretrained:lsac-plus --vs guide --games 2 --rules {rules}"
        with tempfile.TemporaryDirectory() as folder:
            first, again = (workloads.command(*line.split(), cache=folder) for _ in range(2))
        rows.append({"rules": rules, "seconds": first, "seconds_once_cached": again})
    return rows


def _start() -> Rows:
    commands = ["--help", "evaluate --agent guide --vs random --games 2"]
    commands += ["evaluate --agent pretrained:lsac-plus --vs guide --games 2"]
    return [
        {
            "command": f"lsac {line}",
            "seconds": min(workloads.command(*line.split()) for _ in range(2)),
        }
        for line in commands
    ]


def run_benchmarks(
    scale: float = 1.0,
    full: bool = False,
    only: Sequence[str] = (),
    device: str = "auto",
    beside: str | None = None,
) -> Benchmarks:
    """Run some parts, one after another. By default those are all the CPU's, or a named GPU's."""
    check_scale(scale)
    check_device(device)
    gpu = next(map(str, gpus()), None) if device == "auto" else device
    timed = versions(beside)
    parts: dict[str, Callable[[], dict[str, Rows]]] = {
        "trainer": partial(trainer.trainer, scale, timed, gpu),
        "training": partial(training, scale, full),
        "moves": lambda: {"moves": moves(scale)},
        "engine": lambda: {"engine": _engine(scale), "tables": _tables(scale)},
        "rules": partial(real_tables.rules, scale),
        "environment": partial(real_tables.environment, scale, timed),
        "bots": lambda: {"bots": bots.replies(scale)},
        "riichi": lambda: {"riichi": _riichi(scale)},
        "compile": lambda: {"compile": _compile(scale)},
        "workers": partial(real_tables.workers, scale),
        "search": lambda: {"search": real_tables.search(scale)},
        "goals": partial(real_tables.goals, scale),
        "growth": lambda: {"scaling": _scaling(scale), "start": _start()},
    }
    usual = list(parts) if device in ("auto", "cpu") else ["device", "trainer"]
    parts["device"] = lambda: {"device": device_check(gpu, scale) if gpu else []}
    parts["time-to-rank"] = partial(trainer.time_to_rank, scale, timed)
    parts["two-stages"] = partial(trainer.two_stages, scale, timed)
    for name in {*only} - {*parts}:
        raise unknown("part of the benchmark", name, parts)
    tables: dict[str, Rows] = {}
    for name in only or usual:
        say(f"Timing: {name}", quiet=False)
        tables |= parts[name]()
    flags = {"--full": full, f"--scale {scale:g}": scale != 1}
    flags |= {f"--device {device}": device != "auto", f"--only {' '.join(only)}": bool(only)}
    flags[f"--beside {beside}"] = bool(beside)
    made = manifest(" ".join(["lsac bench", *(flag for flag in flags if flags[flag])]))
    if gpu and {"device", "on_gpu"} & {*tables}:
        made["hardware"] = f"{card_name(gpu)}, beside {made['hardware']}"
    return Benchmarks(tables, made)


def main_job(setup: Setup) -> str:
    """The study `bench`."""
    return str(
        run_benchmarks(setup.scale, setup.scale == 1, ("training", "moves", "engine", "growth"))
    )


def _beside_the_release(setup: Setup, *parts: str) -> str:
    """A trial leaves the release out, since it takes long to compile."""
    beside = RELEASE if setup.scale == 1 else None
    return str(run_benchmarks(setup.scale, only=parts, beside=beside))


def the_trainer(setup: Setup) -> str:
    """The study `bench-trainer`."""
    return _beside_the_release(setup, "trainer", "two-stages")


def learning_time(setup: Setup) -> str:
    """The study `bench-learning`."""
    return _beside_the_release(setup, "time-to-rank")


def vector_environment(setup: Setup) -> str:
    """The study `bench-environment`."""
    return _beside_the_release(setup, "environment")


def bot_replies(setup: Setup) -> str:
    """The study `bench-bots`."""
    return str(run_benchmarks(setup.scale, only=("bots",)))


def real_rules(setup: Setup) -> str:
    """The study `bench-rules`."""
    return str(
        run_benchmarks(
            setup.scale, only=("rules", "riichi", "compile", "workers", "search", "goals")
        )
    )
