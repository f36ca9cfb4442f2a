"""The failure of a flight, or of a step toward one."""

from uav_cache_planner.model.errors import UavCacheError


class FlightError(UavCacheError):
    """The aircraft cannot do what was asked. The message says why, and what to do."""
