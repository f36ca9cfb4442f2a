"""The stated limits. Input past one is refused before any slow work starts."""

from uav_cache_planner.model.errors import InputError

MAX_NODES = 10_000
MAX_FILES = 20_000
MAX_PAIRS = 4_000_000  # nodes times files
MAX_FILE_BYTES = 4_000_000_000
MAX_SPREAD_NODES = 2_000  # with `ground_link.spread_s`
MAX_SORTIES = 500
MAX_FILE_ID_BYTES = 255
MAX_SITE_RADIUS_M = 250_000  # within it, the local frame's distances are true to 0.03%
ZONE_REACH_M = 20_000  # no zone is read, and no flight goes round one, farther than this from the site
MAX_ZONE_CORNERS = 500_000  # of a file's zones near the site
MAX_TERRAIN_POINTS = 4_000_000
MAX_LISTED = 200_000  # features of a zone file; rows of a list from which a site is chosen

MAX_INPUT_BYTES = 32_000_000  # a site or popularity file, once unzipped
MAX_ZONE_FILE_BYTES = 100_000_000
MAX_SCENARIO_BYTES = 2_000_000
MAX_SCENARIO_VALUES = 100_000  # with every alias written out
MAX_POPULARITY_ROWS = 100_000
MAX_XML_TAGS = 2_000_000
MAX_NESTING = 32  # of YAML, XML, geometry collections and folders


def check_counts(nodes: int, files: int, source: str = "") -> None:
    """`source` names the input in the message."""
    if nodes > MAX_NODES:
        cause = f"{nodes:,} nodes are more than the limit of {MAX_NODES:,}"
    elif files > MAX_FILES:
        cause = f"{files:,} files are more than the limit of {MAX_FILES:,}"
    elif nodes * files > MAX_PAIRS:
        cause = (
            f"{nodes:,} nodes times {files:,} files is more than the limit of {MAX_PAIRS:,}: "
            "split the site, or pack small files together"
        )
    else:
        return
    raise InputError(f"{source}: {cause}" if source else cause)
