"""The earlier spelling of `python -m envs.rlcard_check`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("envs.rlcard_check", run_name="__main__")
