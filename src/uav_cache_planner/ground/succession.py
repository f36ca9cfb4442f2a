"""Which manifest may take the place of the one that a ground node has."""

from uav_cache_planner.model.earth import Position
from uav_cache_planner.radio.library import NO_LIBRARY, Manifest, ManifestError


class RefusedError(ManifestError):
    """A genuine manifest that this ground node does not take."""

    def __init__(self, cause: str, lists_node: bool) -> None:
        super().__init__(cause)
        self.lists_node = lists_node


def check_succession(current: Manifest | None, new: Manifest, node: bytes, position: Position | None) -> None:
    """A library without a name changes its id when its site changes, so the id alone cannot decide.

    Another library is taken if it knows this ground node better, or as well and is newer.
    """
    if current is None:
        return
    if new.library != current.library or new.library == NO_LIBRARY:
        place = position if min(current.version, new.version) > 1 else None  # Version 1 has no places.
        mine, theirs = (_knowledge(manifest, node, place) for manifest in (current, new))
        if theirs < mine or (current.named and new.named and mine):
            raise RefusedError("it is another site's library", node in new.placement)
        if theirs > mine:
            return
    if new.edition <= current.edition:
        cause = f"edition {new.edition} is no newer than this node's, {current.edition}"
        raise RefusedError(cause, node in new.placement)


def _knowledge(manifest: Manifest, node: bytes, position: Position | None) -> int:
    """1 if it has this ground node's id, and 2 if it has it at the right place too."""
    return (node in manifest.placement) + (position is not None and manifest.puts_at(node, position))
