"""One demo, from a scenario to checked copies and a report."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from uav_cache_planner.demo.crew import Crew
from uav_cache_planner.demo.folder import DemoFolder
from uav_cache_planner.demo.inspection import Inspector
from uav_cache_planner.demo.isolation import keep_ros_on_this_computer, own_domain
from uav_cache_planner.demo.pilot import Flown, Pilot, Progress
from uav_cache_planner.demo.settings import Setting, node_parameters
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.formats.record_file import RECORD_NAME, load_record, save_record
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


def run_demo(job: Order | Plan, out: Path, setting: Setting, listener: Listener) -> Outcome:
    folder = DemoFolder(out.absolute())
    simulated_radio(job.scenario, setting.channel, setting.trace)  # refuses a bad one before any planning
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
            copies=copies, tracks=_tracks(folder), measured_retrieval_s=measured_s, edition=plan.edition
        )
        save_record(record, folder.flight)
        write_report(plan, folder.report, record)
    return Outcome(plan, flights, record, retrieval)


def _fly(
    job: Order | Plan, folder: DemoFolder, setting: Setting, listener: Listener
) -> tuple[Plan, list[Flown]]:
    """What an earlier run left stays where it is until there is a plan to fly."""
    keep_ros_on_this_computer()
    parameters = node_parameters(setting, folder)
    with (
        TemporaryDirectory(prefix=".planning-", dir=folder.root) as scratch,
        own_domain(setting.domain) as domain,
        Crew(domain, NAMESPACE, Path(scratch)) as crew,
        operating(NAMESPACE, domain, _PATIENCE_S) as operator,
    ):
        listener.hint(f"To watch: ROS_DOMAIN_ID={domain} uav-cache status --namespace {NAMESPACE} --watch")
        listener.progress(None, "starting the nodes")
        pilot = Pilot(operator, crew, listener.progress, _SITL_PATIENCE_S if setting.connect else _PATIENCE_S)
        if isinstance(job, Plan):
            plan, after = job, None
            parameters["planner"]["plan"] = folder.plan
        else:
            crew.start("planner", parameters.pop("planner"))
            plan, after = pilot.make_plan(_goal(job), listener.note), job.after
        _prepare(folder, plan, after, listener)
        crew.move_logs(folder.record / "nodes")
        listener.on_plan(plan)
        if not plan.sorties:
            return plan, []
        for node, values in parameters.items():
            crew.start(node, values)
        return plan, pilot.fly(plan)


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


def _tracks(folder: DemoFolder) -> tuple[Track, ...]:
    """As the recorder node saw them."""
    return tuple(
        track for path in folder.record.glob(f"*/{RECORD_NAME}") for track in load_record(path).tracks
    )
