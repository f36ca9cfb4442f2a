"""What each further battery buys."""

import time
from collections.abc import Callable
from typing import Any

from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.scenario import Budget, Scenario
from uav_cache_planner.planning.api import plan
from uav_cache_planner.planning.flights import OverBudgetError

MOST_ROWS = 50
_SECONDS_PER_ROW = 5.0


def battery_table(
    scenario: Scenario,
    up_to: int = 6,
    *,
    time_limit: float | None = None,
    on_progress: Callable[[float | None, float | None], None] = lambda share_done, best_cost_s: None,
    cancelled: Callable[[], bool] = lambda: False,
    **keywords: Any,
) -> dict[int, Plan | None]:
    """The plan with the shortest wait for 1, 2, ... batteries; None where they are too few.

    The table ends early at a plan that leaves two batteries unused. `time_limit` is for the whole
    table, and the other keywords are `plan`'s.
    """
    if not 1 <= up_to <= MOST_ROWS:
        raise InputError(f"the table has from 1 to {MOST_ROWS} rows, not {up_to}")
    if time_limit is None and keywords.get("iterations") is None:
        time_limit = _SECONDS_PER_ROW * up_to
    started = time.monotonic()
    table: dict[int, Plan | None] = {}
    best = None

    def row_progress(share: float | None, best_cost_s: float | None) -> None:
        on_progress((len(table) + (share or 0)) / up_to, best_cost_s)

    for batteries in range(1, up_to + 1):
        row_s = None
        if time_limit is not None:
            left_s = started + time_limit - time.monotonic()
            row_s = max(left_s / (up_to - len(table)), time_limit / up_to / 4)
        within = scenario.replace(budget=(scenario.budget or Budget()).replace(batteries=batteries))
        try:
            found = plan(within, time_limit=row_s, on_progress=row_progress, cancelled=cancelled, **keywords)
            best = found if best is None or found.costs.retrieval_s < best.costs.retrieval_s else best
        except OverBudgetError:
            if best is None and batteries == up_to:
                raise
        table[batteries] = best
        if cancelled() or (best and len(best.sorties) + 2 <= batteries):
            break
    return table
