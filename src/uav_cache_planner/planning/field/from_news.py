"""Planning the next period by what the ground nodes told the aircraft."""

from collections import Counter

from uav_cache_planner.formats.popularity import Popularity, from_counts
from uav_cache_planner.model.news import News
from uav_cache_planner.model.record import Copy, FlightRecord
from uav_cache_planner.model.scenario import Scenario

_REQUESTS_BEFORE = 20  # what the scenario's own popularity counts as, so that a few requests do not undo it
_MOST_TASTES = 200_000  # ground nodes times files; past that, all are taken to want the same


def with_news(scenario: Scenario, after: FlightRecord | None) -> tuple[Scenario, FlightRecord | None]:
    if after is None or after.news is None:
        return scenario, after
    return _with_requests(scenario, after.news), after.replace(copies=_copies(after, after.news), news=None)


def _copies(after: FlightRecord, news: News) -> tuple[Copy, ...]:
    """A report may be older than this flight's deliveries, so it cannot deny one of those."""
    held = {(node, file.id): file for node in news.nodes for file in news.held_by(node)}
    copies = []
    for copy in after.copies:
        if held.pop((copy.node, copy.file), None):
            copies.append(copy if copy.state == "kept" else copy.replace(state="received"))
        else:
            is_lost = copy.state == "kept" and copy.node in news.nodes
            copies.append(copy.replace(state="missing") if is_lost else copy)
    copies += (
        Copy(node=node, file=file.id, size_bytes=file.size_bytes, sha256=file.sha256, state="kept")
        for (node, _), file in held.items()
    )
    return tuple(copies)


def _with_requests(scenario: Scenario, news: News) -> Scenario:
    counts: dict[str, dict[str, float]] = {
        node: {file_id: count for file_id, count in told.requests.items() if file_id in scenario.file_index}
        for node, told in news.nodes.items()
        if node in scenario.node_index
    }
    totals: Counter[str] = Counter()
    for own in counts.values():
        totals.update(own)
    if not totals.total():
        return scenario
    before = _REQUESTS_BEFORE / sum(file.popularity for file in scenario.files)
    weights = {file.id: totals[file.id] + before * file.popularity for file in scenario.files}
    is_small = len(counts) * len(weights) <= _MOST_TASTES
    wishes = from_counts(weights, counts, scenario.nodes) if is_small else Popularity(weights)
    return scenario.replace(
        files=wishes.ordered(scenario.files), nodes=tuple(map(wishes.applied, scenario.nodes))
    )
