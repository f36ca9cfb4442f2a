"""Small plans for several aircraft."""

from support.by_hand import plan_of, site, sortie_along
from uav_cache_planner import plan
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.fleet import Fleet
from uav_cache_planner.model.site import Home


def pair(second=((-100, 0), (-300, 0)), level_m=60, places=((600, 0), (-600, 0)), shares=(1, 1), **changes):
    """uav1 hovers at 300, 0. uav2 flies through `second` from its first point, and hovers at its last.

    `shares` is how much of the one file each sends.
    """
    timing = {"start_s": changes.pop("start_s", 0), "waits_for": changes.pop("waits_for", None)}
    scenario = site(places, **changes)
    airframes = scenario.airframe, scenario.airframe.replace(altitude_m=level_m)
    scenario, sorties = scenario.replace(fleet=Fleet(airframes=airframes)), []
    for a, way in enumerate([((0, 0), (300, 0)), second]):
        home = Home(x=way[0][0], y=way[0][1])
        own = scenario.replace(home=home, airframe=airframes[a])
        path = [(*point, airframes[a].altitude_m) for point in (*way, *way[::-1])]
        sent = {len(way) - 1: {"f1": -int(-shares[a] * scenario.packets[0] // 1)}}
        sortie = sortie_along(own, path, sent).replace(home=home, aircraft=a, start_s=0)
        sorties.append(sortie.replace(**timing) if a else sortie)
    return plan_of(scenario, sorties, {node.id: ("f1",) for node in scenario.nodes})


def crossing():
    """uav2 flies over uav1's path at the same level, so it waits."""
    return pair(((0, 100), (150, -30), (-300, -100)), start_s=1000, waits_for=(0,))


def three_ways():
    """As the planner shares out three ground nodes that lie in three directions."""
    airframe = Airframe(speed_mps=9, altitude_m=30, accel_mps2=2, endurance_s=900)
    scenario = site(
        [(900, 0), (-450, 780), (-450, -780)], airframe=airframe, fleet=Fleet(airframes=(airframe,) * 3)
    )
    return plan(scenario.replace(files=(scenario.files[0].replace(everywhere=True),)), "estimate")
