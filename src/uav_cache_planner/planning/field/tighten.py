"""Two ways to shorten scheduled sorties. Each gives new paths, to be scheduled again."""

from collections.abc import Sequence

import numpy as np
import shapely

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.path import distances_along
from uav_cache_planner.model.plan import Sortie
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.planning.field.sends import hearings, joined, sends_of
from uav_cache_planner.planning.field.taut import taut

# Listeners this near each other along a path share a point of it, if that is in range of them.
_SHARED_M = 20.0


def keeping_nodes(reach: Reach, sorties: Sequence[Sortie], to_deliver: Bools) -> list[Floats]:
    """Each node only has to be passed, where it is nearest now. Best when flying takes the time."""
    nodes = np.flatnonzero(to_deliver.any(axis=1))
    places = np.asarray(shapely.points(reach.scenario.positions[nodes]))
    lines = np.array([shapely.LineString(sortie.points) for sortie in sorties])
    lines = shapely.simplify(lines, 1e-4, preserve_topology=False)
    gap_m = shapely.distance(lines[:, None], places)
    paths = []
    for i in np.unique(gap_m.argmin(axis=0)):
        own = gap_m.argmin(axis=0) == i
        corners = shapely.get_coordinates(lines[i])
        corner_m = distances_along(corners)
        along_m = np.nan_to_num(shapely.line_locate_point(lines[i], places[own]))
        roomy = gap_m[i, own] < reach.radius_m - _SHARED_M
        along_m[roomy] = np.minimum(np.round(along_m[roomy] / _SHARED_M) * _SHARED_M, corner_m[-1])
        # The ends are there twice, so that a listener can be tied to them without holding them.
        point_m = np.concatenate([[0], np.union1d(corner_m, along_m), corner_m[-1:]])
        path = np.column_stack([np.interp(point_m, corner_m, axis) for axis in corners.T])
        tied = np.searchsorted(point_m[1:], along_m) + 1
        paths.append(taut(reach, path, np.zeros(len(path) - 1), tied, nodes[own]))
    return paths


def keeping_packets(reach: Reach, sorties: Sequence[Sortie], to_deliver: Bools) -> list[Floats]:
    """Each leg keeps its packets and the listeners that need them. Best when sending takes the time."""
    sorties = [joined(reach, sends) for sortie in sorties if (sends := sends_of([sortie]))]
    legs, nodes = _listeners(reach, sorties, to_deliver)
    paths = []
    for sortie in sorties:
        own = (legs >= 0) & (legs < len(sortie.legs))
        ends = np.concatenate([legs[own], legs[own] + 1])
        tied, listeners = np.unique([ends, np.tile(nodes[own], 2)], axis=1)
        packets = np.array([sum(leg.packets.values()) for leg in sortie.legs])
        paths.append(taut(reach, sortie.points, packets * reach.scenario.air_link.packet_s, tied, listeners))
        legs = legs - len(sortie.legs)
    return paths


def _listeners(reach: Reach, sorties: Sequence[Sortie], to_deliver: Bools) -> tuple[Ints, Ints]:
    """The (leg, node) pairs that delivery rests on. A copy that hears more than enough keeps the nearest."""
    scenario = reach.scenario
    rows = hearings(scenario, [leg for sortie in sorties for leg in sortie.legs], to_deliver)
    order = np.lexsort((rows.far_m, rows.file, rows.node))
    copy = (rows.node * len(scenario.files) + rows.file)[order]
    before = np.cumsum(rows.packets[order]) - rows.packets[order]
    before -= before[np.searchsorted(copy, copy)]
    needed = order[before < scenario.packets[rows.file[order]]]
    return rows.leg[needed], rows.node[needed]
