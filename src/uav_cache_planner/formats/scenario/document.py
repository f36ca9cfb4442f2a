"""A scenario's keys, with whatever it extends merged in beneath them."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from uav_cache_planner.formats.config import config_dir
from uav_cache_planner.formats.scenario.entry import Entry, nearest_key
from uav_cache_planner.formats.scenario.values import parse_whole
from uav_cache_planner.formats.scenario.yaml_text import read_yaml
from uav_cache_planner.formats.text import folded, some, suggestion, warn
from uav_cache_planner.model.airframe import Airframe
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.links import AirLink, GroundLink, LinkBudget

SCENARIO_VERSION = 1
BUILT_IN = ("paper", "field", "valley")

AIRSPACE_KEYS = ("no_fly", "boundary", "clearance_m", "freed")

Document = dict[str, Entry]

# These merge key by key; any other key replaces the one that it extends.
SECTIONS: dict[str, Collection[str]] = {
    "air_link": AirLink.model_fields,
    "ground_link": GroundLink.model_fields,
    "airframe": Airframe.model_fields,
    "airspace": AIRSPACE_KEYS,
}
KEYS = ["version", "extends", "name", "nodes", "where", "crs", "home", "files", "popularity", "everywhere"]
KEYS += ["terrain", "terrain_unit", "antenna_m", "wind"]
KEYS += ["homes", "aircraft", "battery_change_s", "audiences"]
KEYS += ["min_copies", "library", "storage", *SECTIONS, "theta", "budget"]
_RIVALS = {
    "range_m": ("budget", "survey"),
    "budget": ("range_m", "survey"),
    "survey": ("range_m", "budget", "loss"),
}
_SITE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson", ".kml", ".kmz", ".gpx", ".shp", ".gpkg", ".zip")
_MAX_CHAIN = 8


def find_scenario(source: str | Path) -> Path:
    """A built-in name wins over a file of that name, which `./field` still reaches."""
    if isinstance(source, str) and folded(source) in BUILT_IN:
        return config_dir() / f"{folded(source)}.yaml"
    path = Path(source)
    if str(source) in BUILT_IN and not path.is_file():
        return find_scenario(str(source))
    if not path.exists():
        hint = suggestion(str(source), BUILT_IN)
        raise InputError(
            f"{source}: no such file, and not a built-in scenario (paper, field or valley){hint}"
        )
    if path.suffix.lower() in _SITE_SUFFIXES:
        raise InputError(f"{source}: this is a site, not a scenario: give `field --nodes {source}`")
    return path


def is_built_in(entry: Entry) -> bool:
    return entry.file is not None and entry.file.resolve().parent == config_dir().resolve()


def read_document(path: Path, chain: int = 0) -> Document:
    root = read_yaml(path)
    if not isinstance(root.value, dict):
        raise InputError(f"{path}: not a scenario: it needs `key: value` lines, such as `extends: field`")
    _check_version(root)
    own = root.keyed(KEYS, _belongs_elsewhere)
    extends = own.pop("extends", None)
    if extends is None or extends.value is None:
        return overlay({}, own)
    if chain >= _MAX_CHAIN:
        raise extends.fail(f"more than {_MAX_CHAIN} scenarios extend one another; is it a circle?")
    base = read_document(_base_path(extends), chain + 1)
    base.pop("name", None)
    return overlay(base, own)


def overlay(base: Document, own: Document) -> Document:
    """`own` over `base`. A null removes the key."""
    merged = dict(base)
    if "nodes" in own and "home" in base and is_built_in(base["home"]):
        merged["home"] = replace(base["home"], value="auto")
    if "nodes" in own:
        merged.pop("where", None)
    for key, entry in own.items():
        merged[key] = _merged(base.get(key), entry, SECTIONS[key]) if key in SECTIONS else entry
    merged = {key: entry for key, entry in merged.items() if entry.value is not None}
    _warn_of_lost_zones(base, merged, own)
    return merged


def _zone_files(document: Document, key: str) -> dict[Path, Entry]:
    entry = document["airspace"].given(AIRSPACE_KEYS).get(key) if "airspace" in document else None
    items = [item for item in entry.members() if isinstance(item.value, str)] if entry else []
    return {((item.file or Path("x")).parent / item.text()).resolve(): item for item in items if item.value}


def _warn_of_lost_zones(base: Document, merged: Document, own: Document) -> None:
    for key, what in (("no_fly", "no-fly zones"), ("boundary", "boundary")):
        before, after = _zone_files(base, key), _zone_files(merged, key)
        if lost := [item for path, item in before.items() if path not in after]:
            new = some([item.text() for item in after.values()]) or f"nothing, in {own['airspace'].file},"
            names = some([item.text() for item in lost])
            warn(f"{new} takes the place of the {what} of {lost[0].file}: {names} no longer applies")


def _merged(base: Entry | None, own: Entry, known: Collection[str]) -> Entry:
    if own.value is None:
        return own
    if own.value == "":  # a heading whose lines are all commented out
        return base or replace(own, value=None)
    keys = base.keyed(known) if base else {}
    changes = own.keyed(known, _belongs_in_budget if "budget" in known else lambda key: "")
    for key in changes.keys() & _RIVALS.keys():
        for rival in _RIVALS[key] if changes[key].value is not None else ():
            keys.pop(rival, None)
    if "budget" in changes and changes["budget"].value is not None:
        changes["budget"] = _merged(keys.get("budget"), changes["budget"], LinkBudget.model_fields)
    where = base if base and own.file is None else own
    return replace(
        where, value={key: item for key, item in (keys | changes).items() if item.value is not None}
    )


def _check_version(root: Entry) -> None:
    """Before the keys, since a later version may have others."""
    for name, entry in root.pairs().items():
        if folded(name) == "version" and (version := entry.parsed(parse_whole)) != SCENARIO_VERSION:
            raise entry.fail(f"{version} is unknown; this uav-cache reads version {SCENARIO_VERSION}")


def _base_path(extends: Entry) -> Path:
    name = extends.text()
    if folded(name) in BUILT_IN:
        return find_scenario(name)
    if not name.lower().endswith((".yaml", ".yml")):
        raise extends.fail(
            f"{name!r:.60} is not paper, field, valley or a YAML file{suggestion(name, BUILT_IN)}"
        )
    return extends.path()


def _belongs_elsewhere(key: str) -> str:
    for section, known in SECTIONS.items():
        if names := [name for name in known if key in (name, name.rpartition("_")[0])]:
            return f"; did you mean {names[0]!r}, indented under {section!r}?"
    return nearest_key(key, KEYS) or nearest_key(
        key, [f"{s}.{k}" for s, known in SECTIONS.items() for k in known]
    )


def _belongs_in_budget(key: str) -> str:
    return "; it belongs under 'budget'" if key in LinkBudget.model_fields else ""
