"""`lsac`'s command line, in which every process has the simulated GPU."""

import sys

import pytest
import torch
import torch._dynamo  # before the generator is lent, because its annotations name the real one
from simulated_gpu import lend_generator

from lsac.cli import main
from lsac.system import devices

devices.BACKENDS["gpu"] = lambda: 1
lend_generator(pytest.MonkeyPatch())

if __name__ == "__main__":
    torch.set_num_threads(1)
    sys.exit(main(sys.argv[1:]))
