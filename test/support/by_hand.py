"""Plans that are written out by hand, so that each rule can be tried right at its limit."""

from itertools import pairwise

import numpy as np

from support.scenarios import field_like, nodes_at
from uav_cache_planner.model.answers import model_of, travel_of
from uav_cache_planner.model.costs import plan_costs
from uav_cache_planner.model.plan import Leg, Plan, Sortie


def site(places=((600, 0),), sizes=(10_000,), **changes):
    """The range is 385 m, and home is at 0, 0."""
    return field_like(sizes=sizes, nodes=nodes_at(places), **changes)


def sortie_along(scenario, path, packets):
    """`packets` is by leg. Points are (x, y) or (x, y, height)."""
    path, legs = np.array(path, dtype=float), []
    for i, ((a, b), least_s) in enumerate(
        zip(pairwise(path.tolist()), travel_of(scenario).leg_seconds(path), strict=True)
    ):
        heights = {"start_height_m": a[2], "end_height_m": b[2]} if len(a) == 3 else {}
        sent = packets.get(i, {})
        seconds = max(least_s, sum(sent.values()) * scenario.air_link.packet_s)
        legs.append(Leg(start=a[:2], end=b[:2], seconds=seconds, packets=sent, **heights))
    return Sortie(legs=legs, seconds=sum(leg.seconds for leg in legs) + scenario.vertical_s)


def plan_of(scenario, sorties, placement=None, **more):
    placement = {"n0": ("f1",)} if placement is None else placement
    costs = {"caching_s": 0, "retrieval_s": 0, "weighted_s": 0}
    made = Plan(
        scenario=scenario,
        planner="hand",
        model=model_of(scenario),
        placement=placement,
        sorties=sorties,
        costs=costs,
        **more,
    )
    return made.replace(costs=plan_costs(scenario, made.stored, sum(sortie.seconds for sortie in sorties)))


def hover_at(scenario, spot=(300, 0), placement=None, packets=None, **more):
    """Out to a spot, send every file there, and back."""
    packets = packets or dict(zip(scenario.file_index, scenario.packets.tolist(), strict=True))
    home = (0, 0, 60)[: len(spot)]
    return plan_of(
        scenario, [sortie_along(scenario, [home, spot, spot, home], {1: packets})], placement, **more
    )


def with_leg(plan, i, **changes):
    """The first sortie's time and the costs follow the change."""
    legs = list(plan.sorties[0].legs)
    legs[i] = legs[i].replace(**changes)
    sortie = Sortie(legs=legs, seconds=sum(leg.seconds for leg in legs) + plan.scenario.vertical_s)
    return plan_of(plan.scenario, [sortie, *plan.sorties[1:]], plan.placement)
