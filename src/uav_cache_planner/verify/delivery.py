"""The rule of sending: every new copy hears enough packets of its file."""

import numpy as np

from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.verify.fading import check_chances
from uav_cache_planner.verify.ground import Ground
from uav_cache_planner.verify.slack import METRES, PACKETS


def check_delivery(plan: Plan, ground: Ground) -> None:
    check_bundles(plan)
    if plan.scenario.air_link.survey is not None and plan.sorties:
        check_chances(plan, ground, plan.scenario.air_link.survey)
    else:
        _check_disc(plan, ground)


def _check_disc(plan: Plan, ground: Ground) -> None:
    scenario, on_air = plan.scenario, plan.scenario.on_air
    heard, hidden = np.zeros((2, *plan.to_send.shape))
    for sortie in plan.sorties:
        own = plan.scenario_of(sortie)
        path = ground.flown(sortie.path(own.airframe.altitude_m))
        for leg, start, end in zip(sortie.legs, path, path[1:], strict=False):
            sent = on_air.totals(leg.packets, leg.manifest_packets or 0)
            streams, packets = list(sent), list(sent.values())
            far_m = np.maximum(*(np.hypot(*(scenario.positions - point[:2]).T) for point in (start, end)))
            is_owed = plan.to_send[:, streams].any(axis=1)
            nodes = np.flatnonzero(is_owed & (far_m <= own.range_m + METRES))
            seen = np.ones(len(nodes))
            if scenario.terrain is not None:
                seen[:] = [ground.in_sight(ground.along(start, end), k).mean() for k in nodes.tolist()]
            heard[nodes[:, None], streams] += np.outer(seen, packets)
            hidden[nodes[:, None], streams] += np.outer(1 - seen, packets)
    for n, k in np.argwhere((plan.to_send & (heard + PACKETS < on_air.packets)).T)[:1]:
        cause = f": the ground hides {hidden[k, n]:.0f} more" if hidden[k, n] else ""
        raise PlanError(
            f"node {scenario.nodes[k].id!r} hears {heard[k, n]:.0f} packets of {on_air.label(n)}, "
            f"and needs {on_air.packets[n]}{cause}"
        )


def check_bundles(plan: Plan) -> None:
    scenario, on_air = plan.scenario, plan.scenario.on_air
    for copies in (plan.stored, plan.to_deliver):
        for k, n in np.argwhere(copies != copies[:, on_air.first_file[on_air.of_file]])[:1]:
            raise PlanError(
                f"node {scenario.nodes[k].id!r} gets only a part of {on_air.label(on_air.of_file[n])}"
            )
