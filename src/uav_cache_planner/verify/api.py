"""`check`: whether a plan can be flown, delivers what it says, and costs what it says."""

from os import PathLike

from uav_cache_planner.formats.plan_file import load_plan
from uav_cache_planner.model.errors import InputError, PlanError
from uav_cache_planner.model.plan import Costs, Plan
from uav_cache_planner.verify.costs import check_costs
from uav_cache_planner.verify.delivery import check_delivery
from uav_cache_planner.verify.flight import check_flight
from uav_cache_planner.verify.ground import Ground
from uav_cache_planner.verify.placement import check_placement
from uav_cache_planner.verify.separation import check_separation
from uav_cache_planner.verify.site import check_reach, check_site
from uav_cache_planner.verify.timetable import check_timetable


def check(plan: Plan | str | PathLike[str]) -> Costs:
    """Replay a plan, or a plan file, and return its costs.

    Raises PlanError, which names the first rule that is broken, and where.
    """
    if isinstance(plan, Plan):
        return _replay(plan)
    return check_file(plan)[1]


def check_file(path: str | PathLike[str]) -> tuple[Plan, Costs]:
    """The plan in a file, once it has passed `check`, and its costs."""
    try:
        plan = load_plan(path)
    except InputError as error:
        raise PlanError(str(error)) from None
    try:
        return plan, _replay(plan)
    except (PlanError, InputError) as error:
        raise PlanError(f"{path}: {error}") from None


def _replay(plan: Plan) -> Costs:
    ground = Ground(plan.scenario)
    check_site(plan)
    check_flight(plan, ground)
    check_timetable(plan)
    check_separation(plan)
    check_reach(plan)
    check_placement(plan)
    check_delivery(plan, ground)
    check_costs(plan, ground)
    return plan.costs
