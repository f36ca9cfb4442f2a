"""Plans, senders and stores for tests of the link, without a planner or a flight."""

import hashlib
import random
import resource
from contextlib import contextmanager

from support.scenarios import field_like, nodes_at
from uav_cache_planner.formats.compression import packed_size
from uav_cache_planner.ground.downloads import Downloads
from uav_cache_planner.ground.receiver import Receiver
from uav_cache_planner.ground.store import Store
from uav_cache_planner.model.costs import plan_costs
from uav_cache_planner.model.library import File
from uav_cache_planner.model.links import AirLink
from uav_cache_planner.model.plan import Costs, Plan
from uav_cache_planner.model.site import Storage
from uav_cache_planner.radio.keys import OperatorKeys
from uav_cache_planner.radio.sender import Sender
from uav_cache_planner.radio.wire import Wire
from uav_cache_planner.radio.workers import INLINE
from uav_cache_planner.sim.channel import Channel

KEYS = OperatorKeys(b"s" * 32, b"l" * 32, created_s=0)
WIRE = Wire(KEYS.link_key)


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def plan_for(scenario, placement):
    costs = Costs(caching_s=0, retrieval_s=0, weighted_s=0)
    plan = Plan(scenario=scenario, planner="test", placement=placement, sorties=(), costs=costs)
    return plan.replace(costs=plan_costs(scenario, plan.stored, 0.0))


def library_plan(folder, contents, placement=None, d2d_rate_bps=8e6, **air_link):
    """Write `contents` into `folder`, and plan them for nodes 100 m apart: by default, all on n0."""
    placement = placement or {"n0": tuple(contents)}
    files = []
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        sha256 = hashlib.sha256(content).hexdigest()
        packed_bytes = packed_size(folder / name, len(content))
        files.append(File(id=name, size_bytes=len(content), sha256=sha256, packed_bytes=packed_bytes))
    scenario = field_like()
    scenario = scenario.replace(
        nodes=nodes_at((100 * k, 0) for k in range(len(placement))),
        files=tuple(files),
        files_dir=str(folder),
        storage=Storage(files=len(files)),
        air_link=AirLink(**{"rate_bps": 1e6, "range_m": 400, "wire_version": 2} | air_link),
        ground_link=scenario.ground_link.replace(rate_bps=d2d_rate_bps),
    )
    return plan_for(scenario, placement)


def broadcast(sender, plan, file_ids=None):
    """One planned broadcast of the manifest, and then of each file."""
    on_air = plan.scenario.on_air
    wanted = {on_air.index[file_id] for file_id in file_ids or ()}
    for stream in sorted(range(len(on_air.ids)), key=lambda stream: stream != on_air.manifest):
        if file_ids is None or stream in wanted or stream == on_air.manifest:
            yield from (sender.packet(on_air.ids[stream]) for _ in range(on_air.packets[stream]))


def all_packets(plan, state_dir, keys=KEYS):
    sender = Sender(plan, keys, state_dir)
    try:
        return list(broadcast(sender, plan))
    finally:
        sender.close()


def visit_every_copy(plan, folder, **channel_options):
    """Hover over each node for one planned broadcast of each copy that it has not got by then."""
    scenario = plan.scenario
    sender = Sender(plan, KEYS, folder / "air")
    channel = Channel(scenario, KEYS.ground, folder / "ground", overhear=False, **channel_options)
    for node in scenario.nodes:
        for file_id in plan.placement.get(node.id, ()):
            if not channel.holds(node.id, file_id):
                for datagram in broadcast(sender, plan, [file_id]):
                    channel.broadcast(datagram, node.x, node.y)
    sender.close()
    channel.close()
    return channel


@contextmanager
def disk_that_takes(size_bytes):
    """Writes past this size in any file fail, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


class Station:
    """A receiver on a store, fed by hand."""

    def __init__(self, folder, node_id="n0", capacity_bytes=None, keys=KEYS, workers=INLINE, **options):
        self.store = Store(folder, node_id, keys.ground, capacity_bytes, **options)
        self.downloads = Downloads(self.store, workers)
        self.receiver = Receiver(self.downloads)

    def hear(self, datagrams):
        for datagram in datagrams:
            if (message := WIRE.open(datagram)) is not None:
                self.receiver.hear(message)
        self.receiver.flush()
        return self

    @property
    def files(self):
        return files_in(self.store.folder)


def files_in(store_folder):
    folder = store_folder / "files"
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def is_overheard(store, datagram):
    packet = WIRE.open(datagram)
    is_known = packet is not None and packet.manifest_id == store.digest[:4]
    return is_known and (packet.manifest_id, packet.stream) not in store.planned_by_stream
