"""Measure speed and memory, beside stock RLCard."""

from typing import Any

from lsac.cli import flags
from lsac.cli.flags import Parser, show, word


def add_flags(parser: Parser) -> None:
    parser.add_argument(
        "--scale", type=float, default=1.0, metavar="X", help="multiplies each workload"
    )
    parser.add_argument(
        "--full", action="store_true", help="train lsac for all its 40,000 games, not a sample"
    )
    parser.add_argument(
        "--only",
        type=word,
        nargs="+",
        default=[],
        metavar="PART",
        help="training, moves, engine, rules, environment, bots, riichi, compile, workers, search, "
        "goals or growth",
    )
    parser.add_argument(
        "--device",
        type=word,
        default="cpu",
        help="time training on this device, beside the CPU: cuda, cuda:N or mps",
    )
    flags.add_json(parser)


def run(as_json: bool, **options: Any) -> None:
    from lsac.studies.bench import run_benchmarks

    show(run_benchmarks(**options), as_json)
