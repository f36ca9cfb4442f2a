"""The word to arm, followed until the aircraft is flying or has refused."""

from collections.abc import Callable
from functools import partial
from typing import Any

from uav_cache_planner.model.errors import InputError, UavCacheError
from uav_cache_planner.nodes.base import ERROR
from uav_cache_planner.nodes.operator import Operator

_ON_THE_GROUND = ("connecting", "ready", "preflight", "link_lost")
_CANCEL_S = 2.0
_NOTHING_OWED = "no copy is still owed; to fly a sortie all the same, give --sortie"


def start(
    operator: Operator,
    sortie: int | None,
    *,
    to_landing: bool,
    on_phase: Callable[[str], None],
    on_warning: Callable[[str], None] = lambda warning: None,
    on_goal: Callable[[Any], None] = lambda goal: None,
) -> str:
    """`sortie` counts from 1; None is the first unfinished one. Ctrl-C before takeoff cancels the start."""
    latest = operator.latest
    operator.expect(lambda: "mission_state" in latest, "the mission node")
    if (state := latest["mission_state"]).phase != "ready":
        raise UavCacheError(f"the aircraft is not ready: {_phase(operator)}")
    index = _next_sortie(operator) if sortie is None else sortie - 1
    operator.expect(lambda: "plan" in latest, "the planner node")
    if not 0 <= index < latest["plan"].sorties:
        raise InputError(f"there is no sortie {sortie}: the plan has {latest['plan'].sorties}")

    def is_flying() -> bool:
        return latest["mission_state"] is not state and latest["mission_state"].phase not in _ON_THE_GROUND

    told: set[str] = set()

    def tell() -> None:
        on_phase(_phase(operator))
        for warning in (*latest["mission_state"].alarms, *latest["mission_state"].warnings):
            if warning not in told:
                told.add(warning)
                on_warning(warning)

    operator.while_waiting = tell
    operator.expect(lambda: operator.mission_identity, "the mission node")
    known = operator.mission_identity
    on_goal(goal := operator.start_sortie(index))
    is_gone = partial(_is_gone, operator, known)
    try:
        result = operator.result(goal, unless=lambda: is_gone() or (is_flying() and not to_landing))
    except KeyboardInterrupt:
        if not is_flying():
            operator.wait(goal.cancel_goal_async().done, _CANCEL_S)
        raise
    if result is None and is_gone():
        raise UavCacheError("the mission node stopped or was restarted: see `uav-cache status`")
    if result is not None and not result.success:
        raise UavCacheError(result.message)
    return f"sortie {index + 1}: {result.message if result else _phase(operator)}"


def start_all(
    fleet: dict[str, Operator],
    *,
    to_landing: bool,
    on_phase: Callable[[str], None],
    on_warning: Callable[[str], None],
) -> list[tuple[str, str, bool]]:
    """One takeoff after another. For each aircraft: its name, what happened, and whether that is no fault."""
    answers, flying = {}, dict[str, Any]()
    for name, operator in fleet.items():
        try:
            keep = partial(flying.__setitem__, name)
            said = start(
                operator, None, to_landing=False, on_phase=on_phase, on_warning=on_warning, on_goal=keep
            )
            answers[name] = said, True
        except UavCacheError as error:
            flying.pop(name, None)
            answers[name] = str(error), str(error) == _NOTHING_OWED
    for name, goal in flying.items() if to_landing else ():
        operator, known = fleet[name], fleet[name].mission_identity
        result = operator.result(goal, unless=partial(_is_gone, operator, known))
        answers[name] = (result.message, result.success) if result else ("the mission node stopped", False)
    return [(name, *answer) for name, answer in answers.items()]


def _is_gone(operator: Operator, known: set[bytes]) -> bool:
    """A node that was killed stays listed for a while, so only a new one, or none, is news."""
    return not (now := operator.mission_identity) or not now <= known


def _next_sortie(operator: Operator) -> int:
    operator.expect(lambda: "delivery" in operator.latest or _transmitter_fault(operator), "the transmitter")
    if "delivery" not in operator.latest:
        raise UavCacheError(_transmitter_fault(operator))
    if not (owed := operator.latest["delivery"].sorties_owed):
        raise UavCacheError(_NOTHING_OWED)
    return int(owed[0])


def _transmitter_fault(operator: Operator) -> str:
    health = operator.health.get("transmitter")
    return health.message if health and health.level == ERROR else ""


def _phase(operator: Operator) -> str:
    state = operator.latest["mission_state"]
    return f"{state.phase}: {state.detail}" if state.detail else str(state.phase)
