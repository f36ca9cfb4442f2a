"""What each further launch point buys."""

from collections.abc import Callable
from typing import Any

from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.api import plan
from uav_cache_planner.verify.api import check

_SECONDS_PER_ROW = 5.0


def home_table(
    scenario: Scenario,
    *,
    time_limit: float | None = None,
    cancelled: Callable[[], bool] = lambda: False,
    **keywords: Any,
) -> dict[int, Plan]:
    """A checked plan for 1, 2, ... launch points, up to the scenario's number.

    `time_limit` is for the whole table, and the other keywords are `plan`'s.
    """
    rows, table = min(scenario.home_count or 1, len(scenario.homes or scenario.nodes)), {}
    if time_limit is None and keywords.get("iterations") is None:
        time_limit = _SECONDS_PER_ROW * rows
    row_s = None if time_limit is None else time_limit / rows
    for count in range(1, rows + 1):
        table[count] = plan(
            scenario.replace(home_count=count), time_limit=row_s, cancelled=cancelled, **keywords
        )
        check(table[count])
        if cancelled():
            break
    return table
