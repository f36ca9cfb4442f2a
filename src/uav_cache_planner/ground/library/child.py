"""Slow or risky work on a file, done in a process of its own."""

import asyncio
import sys
from asyncio.subprocess import PIPE
from contextlib import suppress


async def run_module(
    name: str, *arguments: object, given: bytes = b"", timeout_s: float | None = None
) -> bytes:
    """What a module of this package prints. Raises ChildProcessError with the cause if it fails."""
    command = sys.executable, "-m", f"{__package__}.{name}", *map(str, arguments)
    child = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, stderr=PIPE)
    try:
        out, errors = await asyncio.wait_for(child.communicate(given), timeout_s)
    except asyncio.TimeoutError:
        raise ChildProcessError("it took too long") from None
    finally:
        if child.returncode is None:
            with suppress(ProcessLookupError):
                child.kill()
            await child.wait()
    if child.returncode:
        raise ChildProcessError(errors.decode(errors="replace").strip().rpartition("\n")[2])
    return out
