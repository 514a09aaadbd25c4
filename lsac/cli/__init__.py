"""The command line. Results go to stdout, progress to stderr, and a user's mistake exits 2."""

import io
import os
import signal
import sys
from collections.abc import Sequence

from envs.errors import IN_A_SHELL, LsacError
from lsac.cli.parser import COMMANDS, build_parser
from lsac.system.processes import collect_less_often

MISTAKE, INTERRUPTED, CLOSED_PIPE = 2, 130, 141
collect_less_often()


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack the letters of a path
            stream.reconfigure(errors="backslashreplace")
    os.environ[IN_A_SHELL] = "1"
    # SIGTERM stops a command as Ctrl-C does, so that it ends the processes that it has started.
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        arguments = vars(build_parser().parse_args(argv))
        from envs.compiler.compile_cache import compiling_quietly

        with compiling_quietly(arguments.get("quiet", False)):
            COMMANDS[arguments.pop("command")].run(**arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    except LsacError as error:
        print(f"error: {error}", file=sys.stderr)
        return MISTAKE
    except OSError as error:
        where = f" at {error.filename}" if error.filename else ""
        print(
            f"error: {error.strerror or error}{where}. Check the path, its permissions and the "
            "free space.",
            file=sys.stderr,
        )
        return MISTAKE
    except KeyboardInterrupt as interrupt:
        print(f"Stopped. {interrupt}".rstrip(), file=sys.stderr)
        return INTERRUPTED
    finally:
        os.environ.pop(IN_A_SHELL, None)
        signal.signal(signal.SIGTERM, usual)
    return 0
