"""Where lsac keeps what belongs to the user, and not to one run."""

import os
from pathlib import Path


def state_folder() -> Path:
    """The folder of the ledger of code, and of the notes on written files."""
    state = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(state or Path.home() / ".local" / "state") / "lsac"
