import os
import signal
from pathlib import Path

import pytest
import torch

from lsac.cli import main

ROOT = Path(__file__).parent.parent
torch.set_num_threads(1)
os.environ["LSAC_QUIET"] = "1"  # else stderr would depend on which test compiles first
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, tmp_path_factory, monkeypatch):
    """No test sees the developer's own runs/ or ledger of code, or writes into the checkout."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def shared_data():
    folder = Path(os.environ.get("LSAC_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the outside test data is absent; set LSAC_TEST_DATA to its folder")
    return folder


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process. Gives the exit status, stdout and stderr."""

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return status, *capsys.readouterr()

    return run
