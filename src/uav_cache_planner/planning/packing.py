"""Between a library and the planners, which see each bundle as one file, and never the manifest."""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from uav_cache_planner.model.costs import plan_costs
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.library import Bundle, File
from uav_cache_planner.model.plan import Leg, Plan
from uav_cache_planner.model.record import Copy, FlightRecord
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Node, Storage
from uav_cache_planner.planning.bundling import bundle_numbers, files_per_slot
from uav_cache_planner.planning.edition import dated
from uav_cache_planner.planning.field.next_period import period
from uav_cache_planner.planning.manifest_schedule import fits, leaving_time, with_manifest
from uav_cache_planner.planning.spare_time import with_spare_packets

# An empty file, owed to each ground node that holds a withdrawn one, so that the flight goes there.
_NOTICE = File(id="\x01notice", size_bytes=0, popularity=0, min_copies=0)


def plan_library(
    scenario: Scenario,
    after: FlightRecord | None,
    plan_streams: Callable[[Scenario, FlightRecord | None], Plan],
) -> Plan:
    if scenario.air_link.is_version_1:
        if scenario.air_link.survey:
            raise InputError("air_link.survey needs version 2 on the air, with framed packets")
        scenario.packets  # noqa: B018 - refuses a manifest that is too long, before any search
        plan = plan_streams(scenario, after)
        return dated(plan, after, ()) if scenario.air_link.framed else plan
    packing = _Packing(scenario, after)
    for caution in (1, 4, 16):
        packed = plan_streams(leaving_time(packing.packed, packing.scenario, caution), packing.record)
        plan = with_spare_packets(with_manifest(packing.unpacked(packed), packing.notified(packed)))
        chance = plan.delivery.every_copy if plan.delivery else 1.0
        if fits(plan) and chance >= scenario.air_link.success:
            return dated(plan, after, packing.notified(packed))
    if fits(plan):
        raise InputError(
            f"the best plan found delivers every copy in {chance:.1%} of flights: lower air_link.success, "
            "or allow more flight time"
        )
    raise InputError(
        "the list of files takes too much of a battery to send: use fewer files, or a higher rate"
    )


class _Packing:
    def __init__(self, scenario: Scenario, after: FlightRecord | None) -> None:
        this = period(scenario, after)
        scenario = this.scenario
        asked = (scenario.requests > 0) & scenario.has_audiences
        past = np.packbits(
            np.vstack([scenario.held, this.missing, this.new, scenario.wanted, asked]), axis=0
        ).T
        kinds = [
            (f.everywhere, f.min_copies, row.tobytes()) for f, row in zip(scenario.files, past, strict=True)
        ]
        numbers = zip(scenario.files, bundle_numbers(scenario, kinds), strict=True)
        self.scenario = scenario.replace(
            files=tuple(f if f.bundle == n else f.replace(bundle=n) for f, n in numbers)
        )
        on_air, copies = self.scenario.on_air, after.copies if after else ()
        self._members = dict(zip(on_air.ids, on_air.members, strict=False))
        withdrawn = {
            copy.node for copy in copies if copy.file not in scenario.file_index and copy.state != "missing"
        }
        self._to_notify = withdrawn & scenario.node_index.keys()
        self.packed = self._packed()
        self.record = after and after.replace(copies=self._packed_copies(after))

    def notified(self, packed: Plan) -> tuple[str, ...]:
        return tuple(sorted(node for node in self._to_notify if _NOTICE.id in packed.placement.get(node, ())))

    def unpacked(self, packed: Plan) -> Plan:
        real, planned = self.scenario, packed.scenario
        # The planner may have chosen the launch points.
        changed = {"nodes", "files", "storage", "air_link", "airframe", "budget"}
        scenario = real.replace(**{k: getattr(planned, k) for k in Scenario.model_fields.keys() - changed})
        placement = {
            node: tuple(
                real.files[n].id for n in sorted(n for name in held for n in self._members.get(name, ()))
            )
            for node, held in packed.placement.items()
        }
        sent: Counter[str] = Counter()
        turns = {name: self._turns(members) for name, members in self._members.items() if len(members) > 1}
        sorties = tuple(
            sortie.replace(legs=tuple(self._unpacked_leg(leg, turns, sent) for leg in sortie.legs))
            for sortie in packed.sorties
        )
        plan = packed.replace(scenario=scenario, placement=placement, sorties=sorties)
        return plan.replace(costs=plan_costs(scenario, plan.stored, packed.costs.caching_s))

    def _turns(self, members: list[int]) -> np.ndarray:
        """Which file each packet of a bundle's broadcast is counted for. Each file's are evenly spread."""
        counts = self.scenario.packets[members]
        moments = np.concatenate([(np.arange(count) + 0.5) / max(count, 1) for count in counts])
        return np.repeat(members, counts)[np.argsort(moments, kind="stable")]

    def _unpacked_leg(self, leg: Leg, turns: dict[str, np.ndarray], sent: Counter[str]) -> Leg:
        packets: dict[str, int] = {}
        for name, count in leg.packets.items():
            if name in turns:
                counted_for = turns[name].take(np.arange(count) + sent[name], mode="wrap")
                files, counts = np.unique(counted_for, return_counts=True)
                packets |= {self.scenario.files[n].id: c for n, c in zip(files, counts.tolist(), strict=True)}
                sent[name] += count
            elif name != _NOTICE.id:
                packets[name] = count
        return leg if packets == leg.packets else leg.replace(packets=packets)

    def _packed(self) -> Scenario:
        real = self.scenario
        if len(self._members) == len(real.files) and not self._to_notify:
            return real
        files = sorted(map(self._stream_file, self._members.values()), key=lambda file: -file.popularity)
        files += [_NOTICE] if self._to_notify else []
        per_slot = files_per_slot(real) if len(self._members) < len(real.files) else 1
        packed = real.replace(
            nodes=tuple(self._node(node, per_slot) for node in real.nodes), files=tuple(files)
        )
        # The same risk for each copy gives the same count of packets.
        if real.air_link.loss and (share := packed.on_air.most_copies / real.on_air.most_copies) < 1:
            success = 1 - (1 - real.air_link.success) * share * 0.999
            return packed.replace(air_link=real.air_link.replace(success=success))
        return packed

    def _stream_file(self, members: list[int]) -> File:
        files = [self.scenario.files[n] for n in members]
        if len(files) == 1:
            return files[0]
        weights = [file.popularity for file in files]
        sizes = [file.size_bytes for file in files]
        return Bundle(
            id=files[0].id,
            size_bytes=sum(sizes),
            packed_bytes=sum(file.air_bytes for file in files) or None,
            mean_bytes=round(np.average(sizes, weights=weights if any(weights) else None)),
            popularity=sum(weights),
            min_copies=files[0].min_copies,
            everywhere=files[0].everywhere,
        )

    def _node(self, node: Node, per_slot: int | None) -> Node:
        on_air, storage = self.scenario.on_air, node.storage or self.scenario.storage
        if storage.files is not None:
            storage = Storage(
                files=storage.files // (per_slot or 1) + (node.id in self._to_notify), bytes=storage.bytes
            )
        taste: defaultdict[str, float] = defaultdict(float)
        for file_id, weight in (node.popularity or {}).items():
            taste[on_air.ids[on_air.index[file_id]]] += weight
        holds = tuple(file_id for file_id in node.holds if file_id in self._members)
        return node.replace(storage=storage, popularity=dict(taste) or None, holds=holds)

    def _packed_copies(self, after: FlightRecord) -> tuple[Copy, ...]:
        """A bundle's files all have the same past, so the first speaks for them."""
        real, packed, copies = self.scenario, self.packed, []
        for copy in after.copies:
            if copy.file in self._members:
                file, stream = (
                    real.files[real.file_index[copy.file]],
                    packed.files[packed.file_index[copy.file]],
                )
                is_current = (copy.size_bytes, copy.sha256) == (file.size_bytes, file.sha256)
                if stream is not file:
                    copy = copy.replace(size_bytes=stream.size_bytes + (not is_current), sha256=None)
                copies.append(copy)
        notices = [
            Copy(node=node, file=_NOTICE.id, size_bytes=0, state="missing")
            for node in sorted(self._to_notify)
        ]
        return (*copies, *notices)
