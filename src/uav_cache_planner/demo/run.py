"""One demo, from a scenario to checked copies and a report."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from uav_cache_planner.demo.crew import Crew
from uav_cache_planner.demo.fleet_pilot import FleetPilot
from uav_cache_planner.demo.folder import DemoFolder
from uav_cache_planner.demo.inspection import Inspector
from uav_cache_planner.demo.isolation import keep_ros_on_this_computer, own_domain
from uav_cache_planner.demo.pilot import Flown, Pilot, Progress
from uav_cache_planner.demo.settings import Setting, fleet_parameters
from uav_cache_planner.fleet.records import closest_approach_m
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.formats.record_file import RECORD_NAME, load_record, save_record
from uav_cache_planner.model.fleet import namespace_of
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.record import FlightRecord, Track
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.nodes.operator import operating
from uav_cache_planner.radio.keys import generate_keys, load_ground_keys, save_keys
from uav_cache_planner.report.page import write_report
from uav_cache_planner.sim.radio_setting import simulated_radio
from uav_cache_planner.sim.retrieval import Measured, measure_retrieval

# A real aircraft's nodes on the same domain never get the demo's word to arm.
NAMESPACE = "/demo"
# A busy computer only makes the demo slow.
_PATIENCE_S = 600.0
_SITL_PATIENCE_S = 45.0


@dataclass(frozen=True)
class Order:
    """What to ask the planner node for."""

    scenario: Scenario
    planner: str = "joint"
    seed: int = 0
    time_limit_s: float | None = None
    iterations: int | None = None
    after: Path | None = None


@dataclass(frozen=True)
class Listener:
    progress: Progress = lambda share, detail: None
    note: Callable[[str], None] = lambda text: None  # a warning
    hint: Callable[[str], None] = lambda text: None
    on_plan: Callable[[Plan], None] = lambda plan: None


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    flights: list[Flown]
    record: FlightRecord
    retrieval: Measured | None  # None if the nodes lack copies that the plan takes them to have kept
    closest_m: float | None = None  # between two aircraft that were not apart in height


def run_demo(job: Order | Plan, out: Path, setting: Setting, listener: Listener) -> Outcome:
    folder = DemoFolder(out.absolute())
    simulated_radio(job.scenario, setting.channel, setting.trace)  # refuses a bad one before any planning
    setting.check_for(len(job.scenario.airframes))
    with folder.claimed():
        plan, flights = _fly(job, folder, setting, listener)
        listener.progress(None, "checking every copy")
        inspector = Inspector(plan, folder.ground)
        copies = inspector.copies()
        retrieval = None
        if all(inspector.is_intact(copy.node, copy.file) for copy in copies if copy.state == "kept"):
            listener.progress(None, "the retrieval phase")
            retrieval = measure_retrieval(
                plan, load_ground_keys(folder.keys), folder.ground, seed=setting.seed
            )
        measured_s = retrieval.mean_s if retrieval else None
        record = FlightRecord(
            copies=copies,
            tracks=_tracks(folder, setting),
            measured_retrieval_s=measured_s,
            edition=plan.edition,
        )
        save_record(record, folder.flight)
        write_report(plan, folder.report, record)
    return Outcome(plan, flights, record, retrieval, closest_approach_m(plan, record))


def _fly(
    job: Order | Plan, folder: DemoFolder, setting: Setting, listener: Listener
) -> tuple[Plan, list[Flown]]:
    """What an earlier run left stays where it is until there is a plan to fly."""
    keep_ros_on_this_computer()
    count = len(job.scenario.airframes)
    fleet = fleet_parameters(setting, folder, count)
    names = [namespace_of(a) for a in range(count)] if count > 1 else [""]
    with (
        TemporaryDirectory(prefix=".planning-", dir=folder.root) as scratch,
        own_domain(setting.domain) as domain,
        ExitStack() as stack,
        operating(NAMESPACE, domain, _PATIENCE_S) as operator,
    ):
        listener.hint(f"To watch: ROS_DOMAIN_ID={domain} uav-cache status --namespace {NAMESPACE} --watch")
        listener.progress(None, "starting the nodes")
        pilots = [
            Pilot(
                operator.below(name) if name else operator,
                stack.enter_context(
                    Crew(domain, f"{NAMESPACE}/{name}".rstrip("/"), Path(scratch, name), count > 1)
                ),
                listener.progress,
                _SITL_PATIENCE_S if setting.connect else _PATIENCE_S,
            )
            for name in names
        ]
        if isinstance(job, Plan):
            plan, after = job, None
        else:
            pilots[0].crew.start("planner", fleet[0].pop("planner"))
            plan, after = pilots[0].make_plan(_goal(job), listener.note), job.after
        _prepare(folder, plan, after, listener)
        for pilot, name in zip(pilots, names, strict=True):
            pilot.crew.move_logs(folder.record / name / "nodes")
        listener.on_plan(plan)
        if not plan.sorties:
            return plan, []
        for pilot, parameters in zip(pilots, fleet, strict=True):
            for node, values in parameters.items():
                pilot.crew.start(node, values | ({"plan": folder.plan} if node == "planner" else {}))
        if count == 1:
            return plan, pilots[0].fly(plan)
        return plan, FleetPilot(plan, pilots, setting, listener.progress).fly()


def _prepare(folder: DemoFolder, plan: Plan, after: Path | None, listener: Listener) -> None:
    earlier = after and (after if after.is_dir() else after.parent).resolve()
    if aside := folder.clear(plan.scenario.files_dir):
        listener.hint(f"What an earlier run left is now in {aside}")
    if earlier:
        folder.inherit_nodes(DemoFolder(aside if aside and earlier == folder.root.resolve() else earlier))
    if not folder.keys.exists():
        save_keys(generate_keys(), folder.keys)
    save_plan(plan, folder.plan)


def _goal(order: Order) -> dict[str, object]:
    return {
        "scenario_json": order.scenario.model_dump_json(exclude_none=True),
        "after": str(order.after or ""),
        "planner": order.planner,
        "seed": order.seed,
        "time_limit_s": order.time_limit_s or 0.0,
        "iterations": order.iterations or 0,
    }


def _tracks(folder: DemoFolder, setting: Setting) -> tuple[Track, ...]:
    """As the recorder node saw them."""
    records = map(load_record, folder.record.rglob(RECORD_NAME))
    tracks = sorted((t for record in records for t in record.tracks), key=lambda t: t.takeoff_s or 0.0)
    # Each SITL counts time from its own start.
    return tuple(track.replace(takeoff_s=None) if setting.connect else track for track in tracks)
