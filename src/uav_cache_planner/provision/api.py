"""Writing a folder for each computer of a plan."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from uav_cache_planner.formats.requirements import ground_requirements, planner_requirements
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.provision.companion_folder import write_companion
from uav_cache_planner.provision.ground_folder import folder_names, write_ground_node
from uav_cache_planner.provision.network import MESH, mesh_addresses
from uav_cache_planner.provision.order import Order
from uav_cache_planner.provision.software import Software
from uav_cache_planner.radio.keys import GroundKeys, OperatorKeys


def provision(
    plan: Plan,
    keys: OperatorKeys | GroundKeys,
    out: str | Path,
    order: Order | None = None,
    on_progress: Callable[[float | None, str], None] = lambda share, detail: None,
) -> tuple[dict[str, Path], list[Path]]:
    """The ground nodes' folders by id, and the companions'. All appear at the end, and replace nothing."""
    out, order = Path(out), order or Order()
    ground, companions = _destinations(plan, out, order)
    ground_boards, companion_boards = order.ground_boards, order.companion_boards
    downloads = Path(order.wheels_dir or out / "wheels")
    addresses = mesh_addresses(node.id for node in plan.scenario.nodes)
    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=out, prefix=".draft-") as scratch:
        drafts = {folder: Path(scratch, str(n)) for n, folder in enumerate([*ground.values(), *companions])}
        on_progress(None, "wheels")
        if ground:
            has_zim = order.zim or any(file.id.lower().endswith(".zim") for file in plan.scenario.files)
            requirements = ground_requirements() + (["libzim"] if has_zim else [])
            software = Software(requirements, ground_boards, downloads, Path(scratch, "ground"))
            for done, node in enumerate(node for node in plan.scenario.nodes if node.id in ground):
                on_progress(done / len(drafts), node.id)
                write_ground_node(draft := drafts[ground[node.id]], node, plan, keys, order)
                order.network.write_mesh(draft, addresses[node.id])
                software.put_in(draft)
        if companions:
            on_progress(None, "the companion's wheels")
            software = Software(planner_requirements(), companion_boards, downloads, Path(scratch, "air"))
            for aircraft, folder in enumerate(companions):
                write_companion(draft := drafts[folder], aircraft, plan, keys, order)
                order.network.write_mesh(draft, MESH[aircraft + 1])
                software.put_in(draft)
        for folder, draft in drafts.items():
            folder.parent.mkdir(exist_ok=True)
            draft.rename(folder)
    return ground, companions


def _destinations(plan: Plan, out: Path, order: Order) -> tuple[dict[str, Path], list[Path]]:
    names = folder_names(node.id for node in plan.scenario.nodes)
    chosen = names if order.node_ids is None else order.node_ids
    if unknown := [node_id for node_id in chosen if node_id not in names]:
        raise InputError(f"the plan has no ground node {unknown[0]!r}")
    files_dir = order.files_dir or plan.scenario.files_dir
    if files_dir and out.resolve().is_relative_to(Path(files_dir).resolve()):
        raise InputError(f"{out} is inside the library's folder, so the next plan would publish the keys")
    ground = {node_id: out / "ground" / names[node_id] for node_id in chosen}
    count = len(plan.scenario.airframes) if order.companion else 0
    companions = [out / (f"companion-{n + 1}" if count > 1 else "companion") for n in range(count)]
    if taken := [folder for folder in (*ground.values(), *companions) if folder.exists()]:
        raise InputError(f"{taken[0]} exists: remove it, or choose another folder with -o")
    return ground, companions
