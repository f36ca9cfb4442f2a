"""Who asks for what: Zipf, weights by file or by node, and the ground nodes' request counts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from uav_cache_planner.formats.folders import list_folder
from uav_cache_planner.formats.tables.reader import parse_table
from uav_cache_planner.formats.tables.table import Table, Wanted, has_digit, words
from uav_cache_planner.formats.text import folded, read_bytes, some, suggestion, warn
from uav_cache_planner.formats.units import parse_share
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.library import File
from uav_cache_planner.model.limits import MAX_NODES, MAX_POPULARITY_ROWS
from uav_cache_planner.model.site import Node

_COLUMNS = {
    "node": ("node", "nodeid", "site"),
    "file": ("file", "fileid", "filename", "path", "name", "id"),
    "count": ("requests", "count", "downloads", "hits", "views"),
    "weight": ("popularity", "weight", "share", "probability"),
}
_GUARD = re.compile(r"^'(?=[-=+@'])")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")

Weights = dict[str, float]  # by file id


@dataclass(frozen=True)
class Popularity:
    files: Weights
    tastes: dict[str, Weights] = field(default_factory=dict)  # by node id
    demands: dict[str, float] = field(default_factory=dict)  # by node id

    def ordered(self, files: Sequence[File]) -> tuple[File, ...]:
        """Most popular first; equals keep their order."""
        weighed = (file.replace(popularity=self.files[file.id]) for file in files)
        return tuple(sorted(weighed, key=lambda file: -file.popularity))

    def applied(self, node: Node) -> Node:
        if node.id not in self.tastes and node.id not in self.demands:
            return node
        demand = self.demands.get(node.id, node.demand)
        taste = self.tastes.get(node.id, node.popularity)
        if node.audience and node.popularity and taste:
            taste = {file_id: taste.get(file_id, 0.0) for file_id in node.popularity}
        return node.replace(popularity=taste, demand=demand)


class Names:
    """Finds an id as people retype it: in another case, with backslashes, or without its folder."""

    def __init__(self, ids: Sequence[str], other_names: Mapping[str, str] | None = None) -> None:
        self.ids = dict.fromkeys(ids)
        self.folded = [(folded(known), known) for known in ids]
        others = [(folded(name), known) for known, name in (other_names or {}).items()]
        others += [(key.rpartition("/")[2], known) for key, known in self.folded if "/" in key]
        self._loose = _unambiguous(others) | _unambiguous(self.folded)

    def find(self, name: str) -> str | None:
        # An apostrophe in front keeps a spreadsheet from taking a name for a formula.
        for spelling in (_GUARD.sub("", name), name):
            if spelling in self.ids:
                return spelling
        key = folded(name).replace("\\", "/").removeprefix("./")
        return self._loose.get(key) or self._loose.get(key.removeprefix("'"))


def _unambiguous(pairs: list[tuple[str, str]]) -> dict[str, str]:
    uses = Counter(key for key, _ in pairs)
    return {key: known for key, known in pairs if uses[key] == 1}


def zipf(file_ids: Sequence[str], exponent: float) -> Popularity:
    return Popularity({file_id: rank**-exponent for rank, file_id in enumerate(file_ids, 1)})


def by_file(weights: Weights, file_ids: Sequence[str], source: str) -> Popularity:
    """A file that is not listed is new, not unwanted: it ties with the least wanted."""
    least = min((weight for weight in weights.values() if weight > 0), default=0.0)
    if not least:
        raise InputError(f"{source}: nobody asks for any of the files")
    if unlisted := [file_id for file_id in file_ids if file_id not in weights]:
        warn(f"{source}: not listed, so counted as the least popular: {some(unlisted)}")
    return Popularity({file_id: weights.get(file_id, least) for file_id in file_ids})


def read_popularity(path: Path, nodes: Sequence[Node], file_ids: Sequence[str]) -> Popularity:
    """A table, or a folder of them. Rows for the same node and file add up."""
    tally = _Tally(Names([n.id for n in nodes], {n.id: n.name for n in nodes if n.name}), Names(file_ids))
    for table in _tables(path):
        tally.add(table)
    if tally.gone_files:
        warn(f"{path}: left out, since they are not among the files: {some(sorted(tally.gone_files))}")
    if tally.gone_nodes:
        warn(f"{path}: not among the nodes, so counted for the whole site: {some(sorted(tally.gone_nodes))}")
    files = by_file(tally.files, file_ids, str(path)).files
    if tally.kinds == {"count"} and tally.by_node:
        return from_counts(files, tally.by_node, nodes)
    return Popularity(files, dict(tally.by_node))


def from_counts(files: Weights, counts: Mapping[str, Weights], nodes: Sequence[Node]) -> Popularity:
    """Few requests say little, so each node also gets one that is spread as the whole site's are."""
    total = sum(files.values())
    tastes = {
        node_id: {
            file_id: round(own.get(file_id, 0) + weight / total, 9) for file_id, weight in files.items()
        }
        for node_id, own in counts.items()
    }
    demands = {node_id: sum(own.values()) + 1 for node_id, own in counts.items()}
    mean = sum(demands.values()) / len(demands)
    return Popularity(files, tastes, {node.id: demands.get(node.id, mean) for node in nodes})


def _columns(header: Sequence[str]) -> dict[str, int]:
    at = {"".join(words(name)): index for index, name in enumerate(header)}
    found = {role: [at[name] for name in names if name in at] for role, names in _COLUMNS.items()}
    return {role: indices[0] for role, indices in found.items() if indices}


def _score(header: Sequence[str]) -> int:
    roles = _columns(header).keys()
    return int("file" in roles and bool(roles & {"count", "weight"}))


_WANTED = Wanted(
    _score, "columns named file and popularity (or weight, or requests)", "rows", MAX_POPULARITY_ROWS
)


def _tables(path: Path) -> Iterator[Table]:
    paths = [path]
    if path.is_dir():
        paths = [
            path / name for name in list_folder(path, MAX_NODES) if name.lower().endswith(_TABLE_SUFFIXES)
        ]
        if not paths:
            raise InputError(f"{path}: there is no CSV or XLSX file in this folder")
    rows = 0
    for each in paths:
        table = parse_table(read_bytes(each), each, _WANTED)
        if (rows := rows + len(table.rows)) > _WANTED.max_rows:
            raise _WANTED.too_long(path)
        yield table


class _Tally:
    def __init__(self, nodes: Names, files: Names) -> None:
        self._nodes, self._files = nodes, files
        self.files: Weights = defaultdict(float)
        self.by_node: dict[str, Weights] = defaultdict(lambda: defaultdict(float))
        self.kinds: set[str] = set()
        self.gone_nodes: set[str] = set()
        self.gone_files: set[str] = set()

    def add(self, table: Table) -> None:
        columns = _columns(table.header)
        kind = "weight" if "weight" in columns else "count"
        self.kinds.add(kind)
        for row in table.rows:
            node = row.cells[columns["node"]] if "node" in columns else ""
            file, amount = row.cells[columns["file"]], row.cells[columns[kind]]
            if row is table.rows[0] and not has_digit(amount) and self._files.find(file) is None:
                continue  # a row of units
            try:
                weight = parse_share(amount, table.decimal)
                if not 0 <= weight <= 1e15:
                    raise ValueError(f"{weight:g} is not a possible {kind}")
                self._add_row(node, file, weight, is_log=kind == "count" and bool(node))
            except ValueError as error:
                raise InputError(f"{table.source}: row {row.number}: {error}") from None

    def _add_row(self, node: str, file: str, weight: float, is_log: bool) -> None:
        """A log of the last period may name what has since gone; in any other table that is a slip."""
        file_id, node_id = self._files.find(file), self._nodes.find(node) if node else None
        if not is_log and file_id is None:
            raise ValueError(f"no file is called {file!r:.60}{suggestion(file, self._files.ids)}")
        if not is_log and node and node_id is None:
            raise ValueError(f"no node is called {node!r:.60}{suggestion(node, self._nodes.ids)}")
        if file_id is None:
            self.gone_files.add(file)
            return
        self.files[file_id] += weight
        if node_id is not None:
            self.by_node[node_id][file_id] += weight
        elif node:
            self.gone_nodes.add(node)
