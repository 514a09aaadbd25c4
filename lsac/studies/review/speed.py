"""How long `lsac review` takes, from the start of the interpreter to the finished file."""

import tempfile
from pathlib import Path

import numpy as np

from envs.records.sources import files_in
from lsac.output.table import Table
from lsac.studies.bench.workloads import command
from lsac.studies.context import Parts, Setup, scaled

MATCHES = 5


def speed(setup: Setup) -> Parts:
    """Keep other work off the machine."""
    records = files_in(setup.records("tenhou/houou"))[: scaled(MATCHES, setup.scale, 1)]
    with tempfile.TemporaryDirectory() as folder:
        out, seconds, sizes = Path(folder, "report.html"), [], []
        flags = "--device", "cpu", "--out", str(out)
        for record in (records[0], *records):  # the first may have to compile
            seconds.append(command("review", str(record), "--player", "0", *flags))
            sizes.append(out.stat().st_size)
    row = {"matches": len(records), "median seconds": float(np.median(seconds[1:]))}
    row |= {"slowest": max(seconds[1:]), "largest file, MB": max(sizes) / 2**20}
    note = "`lsac review RECORD --out FILE` on top-lobby matches, with the compiled code cached."
    return {"speed": Table("One whole match", [row], note)}
