"""The telemetry log that ground stations replay: each MAVLink frame after its time in microseconds."""

import struct
import time
from contextlib import suppress
from pathlib import Path


class TelemetryLog:
    """Appends, so that a restart loses nothing. A full disk must not end a flight: `fault` tells of it."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self.fault = ""
        self._file = path.open("ab", buffering=0)

    def write(self, frames: list[bytes]) -> None:
        stamp = struct.pack(">Q", time.time_ns() // 1000)
        try:
            self._file.write(b"".join(stamp + frame for frame in frames))
        except OSError as error:
            self.fault = f"{self._file.name}: {error.strerror}"

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()
