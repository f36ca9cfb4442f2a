"""The flown tracks, built from positions as they come."""

from collections.abc import Iterable

from uav_cache_planner.model.record import Track
from uav_cache_planner.model.wind import Wind

_SPACING_S = 1.0


class TrackLog:
    """A track runs from takeoff to landing, with about a point a second."""

    def __init__(self, earlier: Iterable[Track] = (), is_timed: bool = False) -> None:
        self._is_timed = is_timed
        self.wind: Wind | None = None  # of the flight that is under way
        self._finished = list(earlier)
        self._sortie, self._takeoff_s = 0, 0.0
        self._points: list[tuple[float, float, float, float]] = []

    @property
    def tracks(self) -> tuple[Track, ...]:
        """The one being flown comes last."""
        if not self._points:
            return tuple(self._finished)
        return *self._finished, Track(
            sortie=self._sortie,
            seconds=self._points[-1][0],
            points=tuple(self._points),
            wind=self.wind,
            takeoff_s=self._takeoff_s if self._is_timed else None,
        )

    def add(self, time_s: float, sortie: int, airborne: bool, position: tuple[float, float, float]) -> None:
        if not self._points:
            if not airborne:
                return
            self._sortie, self._takeoff_s, self.wind = sortie, time_s, None
        seconds = round(time_s - self._takeoff_s, 2)
        since_s = seconds - self._points[-1][0] if self._points else _SPACING_S
        if since_s >= (_SPACING_S if airborne else 0):
            x, y, height = (round(metres, 2) for metres in position)
            self._points.append((seconds, x, y, height))
        # The clock runs backwards when the autopilot restarts, after a landing that was not heard.
        if not airborne or since_s < -_SPACING_S:
            self._finished, self._points = list(self.tracks), []
