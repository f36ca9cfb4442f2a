"""The rule of sending: every new copy hears enough packets of its file."""

import numpy as np

from uav_cache_planner.model.errors import PlanError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.verify.slack import METRES


def check_delivery(plan: Plan) -> None:
    scenario, on_air = plan.scenario, plan.scenario.on_air
    check_bundles(plan)
    heard = np.zeros(plan.to_send.shape)
    for leg in (leg for sortie in plan.sorties for leg in sortie.legs if leg.all_packets):
        far_m = np.maximum(*(np.hypot(*(scenario.positions - end).T) for end in (leg.start, leg.end)))
        in_range = far_m <= scenario.range_m + METRES
        for stream, packets in on_air.totals(leg.packets, leg.manifest_packets or 0).items():
            heard[in_range, stream] += packets
    for n, k in np.argwhere((plan.to_send & (heard < on_air.packets)).T)[:1]:
        raise PlanError(
            f"node {scenario.nodes[k].id!r} hears {heard[k, n]:.0f} packets of {on_air.label(n)}, "
            f"and needs {on_air.packets[n]}"
        )


def check_bundles(plan: Plan) -> None:
    scenario, on_air = plan.scenario, plan.scenario.on_air
    for copies in (plan.stored, plan.to_deliver):
        for k, n in np.argwhere(copies != copies[:, on_air.first_file[on_air.of_file]])[:1]:
            raise PlanError(
                f"node {scenario.nodes[k].id!r} gets only a part of {on_air.label(on_air.of_file[n])}"
            )
