"""On a link that fades, idle air time goes to the copies least sure to finish, and legs slow for the rest."""

import math

import numpy as np
from scipy.sparse import csr_array

from uav_cache_planner.model.answers import reception_of, travel_of
from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.model.costs import plan_costs
from uav_cache_planner.model.fading import Chances
from uav_cache_planner.model.plan import Delivery, Leg, Plan
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.planning.manifest_schedule import with_legs

_LEG_SHARE = 0.3  # of the range: the longest leg that sends
_SHARINGS, _PRUNED_AT, _STREAMS_ON_A_LEG = 40, 20, 12
_STEEPNESS = 6  # a copy that hears twice as much counts 2^6 times less
_SLOWINGS = 14
_POOR = -2.5  # deviations: the ground node for which the time is shared out


def with_spare_packets(plan: Plan) -> Plan:
    """Its `delivery` may still fall short of `success`, where the batteries have no time left."""
    scenario, link, on_air = plan.scenario, plan.scenario.air_link, plan.scenario.on_air
    if link.survey is None or not plan.sorties:
        return plan
    starts, ends, seconds, sortie, planned = _in_pieces(plan)
    rise = np.array([(0, 0, plan.rise_m(one)) for one in plan.sorties])[sortie]
    chances = Chances(scenario, reception_of(scenario), starts + rise, ends + rise, plan.to_send)
    offset_db = _POOR * link.survey.node_db
    rows = [
        (np.full(len(legs), k), legs, chances.mean(margins + offset_db))
        for k, (legs, margins) in chances.heard.items()
    ]
    node, leg, share = map(np.concatenate, zip(*rows, strict=True))
    hears = csr_array((share, (node, leg)), shape=(len(scenario.nodes), len(seconds)))
    wanted = plan.to_send & (on_air.symbols > 0)
    for slowing in range(_SLOWINGS):
        idle = (np.floor(seconds / link.packet_s + 1e-9) - planned.sum(axis=1)).clip(0)
        packets = planned + _shared(
            hears, wanted * (on_air.symbols + 2 * np.sqrt(on_air.symbols)), planned, idle
        )
        each, every = chances.of(packets, seconds)
        if every.prod() >= link.success or slowing == _SLOWINGS - 1:
            break
        # The ground nodes with most of the risk get more time on the leg that they hear best.
        for k in np.flatnonzero(1 - every >= 0.4 * (1 - every).max()):
            room_s = _room_s(scenario, np.bincount(sortie, seconds).astype(float))[sortie]
            row, weak = hears[[k]].toarray()[0], wanted[k] & (1 - each[k] >= 0.2 * (1 - each[k]).max())
            best = int((row * (room_s > link.packet_s)).argmax())
            more_s = (
                0.05 * 1.4**slowing * (row @ packets[:, weak]).sum() * link.packet_s / max(row[best], 0.02)
            )
            seconds[best] += np.clip(more_s, 0, max(room_s[best], 0))
    legs = [
        _leg(scenario, *row)
        for row in zip(starts, ends, seconds.tolist(), packets.astype(np.int64), strict=True)
    ]
    sorties = tuple(
        with_legs(scenario, old, [legs[i] for i in np.flatnonzero(sortie == s)])
        for s, old in enumerate(plan.sorties)
    )
    by_file = each[:, on_air.of_file] * (1.0 if on_air.manifest is None else each[:, [on_air.manifest]])
    by_file[~plan.to_deliver] = 1.0
    delivery = Delivery(
        every_copy=float(every.prod()),
        share=float(by_file[plan.to_deliver].mean()) if plan.to_deliver.any() else 1.0,
        chances={
            name: tuple(
                by_file[scenario.node_index[name], [scenario.file_index[file] for file in held]]
                .round(5)
                .tolist()
            )
            for name, held in plan.placement.items()
        },
    )
    costs = plan_costs(scenario, plan.stored, sum(one.seconds for one in sorties))
    return plan.replace(sorties=sorties, costs=costs, delivery=delivery)


def _in_pieces(plan: Plan) -> tuple[Floats, Floats, Floats, Ints, Floats]:
    """Short legs: their starts, ends, seconds and sorties, and their packets by stream."""
    scenario, travel, on_air = plan.scenario, travel_of(plan.scenario), plan.scenario.on_air
    starts, ends, seconds, sorties, packets = [], [], [], [], []
    for s, sortie in enumerate(plan.sorties):
        path, points, sent = sortie.path(scenario.airframe.altitude_m), [], []
        for leg, start, end in zip(sortie.legs, path, path[1:], strict=False):
            count = max(math.ceil(leg.length_m / (_LEG_SHARE * scenario.range_m)), 1)
            totals, by_stream = (
                np.zeros(len(on_air.ids)),
                on_air.totals(leg.packets, leg.manifest_packets or 0),
            )
            totals[list(by_stream)] = list(by_stream.values())
            points.append(np.linspace(start, end, count + 1)[:-1])
            sent.append(_whole(np.tile(totals[:, None] / count, count)).T)
        corners, planned = np.vstack([*points, path[-1]]), np.vstack(sent)
        starts.append(corners[:-1])
        ends.append(corners[1:])
        seconds.append(
            np.maximum(travel.leg_seconds(corners), planned.sum(axis=1) * scenario.air_link.packet_s)
        )
        sorties.append(np.full(len(planned), s))
        packets.append(planned)
    return (
        np.vstack(starts),
        np.vstack(ends),
        np.concatenate(seconds),
        np.concatenate(sorties),
        np.vstack(packets),
    )


def _shared(hears: csr_array, needed: Floats, planned: Floats, idle: Floats) -> Floats:
    """Each leg's idle packets by stream. In each turn, a stream's part grows with the good that it does."""
    parts = np.ones_like(planned)
    for turn in range(_SHARINGS):
        heard = (
            hears @ (planned + idle[:, None] * parts / parts.sum(axis=1, keepdims=True).clip(1e-300)) + 1e-3
        )
        good = hears.T @ ((needed / heard) ** _STEEPNESS / heard)
        parts *= (good / good.max(axis=1, keepdims=True).clip(1e-300)) ** (1.5 / _STEEPNESS)
        if turn == _PRUNED_AT:
            least = np.sort(parts, axis=1)[:, -min(_STREAMS_ON_A_LEG, parts.shape[1]), None]
            parts[(parts < least) & (planned == 0)] = 0
        parts /= parts.sum(axis=1, keepdims=True).clip(1e-300)
    return _whole(idle[:, None] * parts)


def _whole(amounts: Floats) -> Floats:
    """Whole numbers, with the same sum in each row."""
    return np.diff(np.floor(np.cumsum(amounts, axis=1) + 0.5), axis=1, prepend=0)


def _room_s(scenario: Scenario, level_s: Floats) -> Floats:
    """By sortie: how much longer it may be."""
    seconds, budget = level_s + scenario.vertical_s + 1e-6, scenario.budget
    in_all_s = ((budget and budget.flight_s) or np.inf) - seconds.sum()
    return np.asarray(np.minimum((scenario.airframe.sortie_limit_s or np.inf) - seconds, in_all_s))


def _leg(scenario: Scenario, start: Floats, end: Floats, seconds: float, sent: Ints) -> Leg:
    on_air, is_level = (
        scenario.on_air,
        scenario.terrain is None and start[2] == end[2] == scenario.airframe.altitude_m,
    )
    by_file = on_air.by_file(sent)
    return Leg(
        start=tuple(start[:2]),
        end=tuple(end[:2]),
        seconds=seconds,
        packets={scenario.files[n].id: int(by_file[n]) for n in np.flatnonzero(by_file)},
        manifest_packets=None if on_air.manifest is None else int(sent[-1]) or None,
        start_height_m=None if is_level else start[2],
        end_height_m=None if is_level else end[2],
    )
