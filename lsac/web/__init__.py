"""`lsac serve`: a local page to play, replay and review. docs/page.md is its manual."""

import os
import socket
import sys
import webbrowser
from collections.abc import Sequence
from pathlib import Path

from envs.errors import LsacError, import_extra, require_whole

LOOPBACK = "127.0.0.1"


def serve(
    port: int, runs: Path, agents: Sequence[str], no_browser: bool, device: str, trust_code: bool
) -> None:
    """Serve until Ctrl-C."""
    require_whole("--port", port, 0, 2**16 - 1)
    import_extra("fastapi", "web", "`lsac serve`")
    uvicorn = import_extra("uvicorn", "web", "`lsac serve`")
    from lsac.web.app import make_app
    from lsac.web.roster import Roster

    app = make_app(Roster(runs.expanduser(), agents, device, trust_code))
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise LsacError(f"port {port} is taken or not allowed. Choose another --port.") from error
    address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
    print(f"The page is at {address} (Ctrl-C stops it)", flush=True)
    if not no_browser and _has_a_screen():
        webbrowser.open(address)
    with listener:
        uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="off")).run([listener])


def _has_a_screen() -> bool:
    """Without one, `webbrowser` may start a text browser in this terminal."""
    on_linux = sys.platform.startswith("linux")
    return sys.stdout.isatty() and (
        not on_linux or bool({"DISPLAY", "WAYLAND_DISPLAY"} & {*os.environ})
    )
