"""Long work as a stream of JSON lines: its progress, and last its result or its error."""

import asyncio
import json
import threading
from collections.abc import AsyncIterator, Callable

from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from envs.errors import LsacError
from lsac.output.scene import Json

EVERY = 0.25  # seconds between two lines
Progress = Callable[[str, int, int | None], None]  # what is counted, how many, and out of how many


def streamed(work: Callable[[Progress], Json]) -> StreamingResponse:
    """The work runs on a thread. It ends at its next report of progress once nobody listens."""
    latest: Json = {}
    abandoned = threading.Event()

    def progress(what: str, done: int, total: int | None) -> None:
        if abandoned.is_set():
            raise LsacError("the page has stopped waiting.")
        latest.update(what=what, done=done, total=total)

    def outcome() -> str:
        try:
            return json.dumps(work(progress))  # in ASCII: a name may be half a surrogate pair
        except LsacError as error:
            return json.dumps({"error": str(error)})

    async def lines() -> AsyncIterator[str]:
        task = asyncio.create_task(run_in_threadpool(outcome))
        try:
            while not task.done():
                await asyncio.wait([task], timeout=EVERY)
                yield json.dumps({"progress": latest.copy()}) + "\n"
            yield task.result()
        finally:
            abandoned.set()

    return StreamingResponse(lines(), media_type="application/x-ndjson")
