"""Runs one exchange with the autopilot at a time."""

from uav_cache_planner.mavlink.session import Steps


class Task:
    def __init__(self) -> None:
        self._steps: Steps[None] | None = None

    @property
    def is_running(self) -> bool:
        return self._steps is not None

    def start(self, steps: Steps[None]) -> None:
        self._steps = steps
        self.feed(None)

    def feed(self, message: object) -> None:
        if self._steps is not None:
            try:
                self._steps.send(message)
            except StopIteration:
                self._steps = None

    def cancel(self) -> None:
        self._steps = None
