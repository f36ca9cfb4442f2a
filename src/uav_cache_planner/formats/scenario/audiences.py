"""The `audiences` key: groups of ground nodes, each with its own folders and popularity."""

from collections.abc import Sequence

from uav_cache_planner.formats.popularity import Names, Weights
from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.scenario.files import matching_files, read_wishes
from uav_cache_planner.formats.sites.reader import Site
from uav_cache_planner.formats.text import folded, some, suggestion, warn
from uav_cache_planner.model.library import File
from uav_cache_planner.model.site import Node


def with_audiences(
    entry: Entry, site: Site, nodes: Sequence[Node], files: Sequence[File], site_wide: Weights
) -> list[Node]:
    """A ground node's own popularity still counts, among its group's files."""
    keys = entry.given(("column", "groups"))
    if "groups" not in keys:
        raise entry.fail("give `groups`, each with its folders, and the site file's `column` that names them")
    labels = _labels(
        keys.get("column") or entry, keys["column"].text() if "column" in keys else "audience", site
    )
    groups = {}
    for name, item in keys["groups"].pairs().items():
        if folded(name) not in map(folded, labels):
            known = sorted(filter(None, set(labels)))
            hint = suggestion(name, known) or f"; there are {some(known)}"
            warn(f"{item.where}: no node is in this group{hint}")
        groups[folded(name)] = name, _popularity(item, nodes, files, site_wide)
    if others := [node.id for node, label in zip(nodes, labels, strict=True) if folded(label) not in groups]:
        warn(f"{entry.where}: in no group, so they ask for every file: {some(others)}")
    return [
        _in_group(node, *groups[folded(label)]) if folded(label) in groups else node
        for node, label in zip(nodes, labels, strict=True)
    ]


def _labels(entry: Entry, column: str, site: Site) -> list[str]:
    columns = list({name: None for row in site.values for name in row})
    if not (alike := [name for name in columns if folded(name) == folded(column)]):
        hint = suggestion(column, columns) or (f"; it has {some(columns, 20)}" if columns else "")
        raise entry.fail(f"{site.source} has no column {column!r:.60}{hint}")
    return [row.get(column if column in alike else alike[0], "") for row in site.values]


def _popularity(group: Entry, nodes: Sequence[Node], files: Sequence[File], site_wide: Weights) -> Weights:
    keys = group.given(("folders", "popularity")) if isinstance(group.value, dict) else {"folders": group}
    if "folders" in keys:
        names = Names([file.id for file in files])
        own = {i for item in keys["folders"].members() for i in matching_files(item.text(), item, names)}
        files = [file for file in files if file.id in own]
    weights = read_wishes(keys["popularity"], nodes, files).files if "popularity" in keys else site_wide
    if not (asked := {file.id: weights[file.id] for file in files if weights[file.id]}):
        raise group.fail("it asks for none of its files")
    return asked


def _in_group(node: Node, name: str, weights: Weights) -> Node:
    own = {file_id: weight for file_id, weight in (node.popularity or {}).items() if file_id in weights}
    return node.replace(audience=name, popularity=own if any(own.values()) else weights)
