"""The simulated radio as a user describes it, where it is to differ from the plan's."""

from pathlib import Path

from uav_cache_planner.formats.scenario.entry import Entry
from uav_cache_planner.formats.scenario.values import build
from uav_cache_planner.formats.survey_file import read_counts, read_survey
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.survey import Survey
from uav_cache_planner.model.survey_fit import Counts


def simulated_radio(scenario: Scenario, channel: str, trace: str) -> Survey | Counts | None:
    """`channel` is a survey's table to fit, or figures such as `half_range_m=300,node_db=5`.

    `trace` is a table to replay. With neither, it is the plan's own radio.
    """
    if channel and trace:
        raise InputError("give the simulated radio a channel or a trace, not both")
    if trace:
        counts = read_counts(Path(trace).expanduser())
        if not len(counts.in_flight().lost):
            raise InputError(f"{trace}: there are no packets in this table")
        return counts
    if not channel:
        return None
    if "=" not in channel or Path(channel).is_file():
        return read_survey(Path(channel).expanduser())
    planned = scenario.air_link.survey or Survey(half_range_m=scenario.reach_m)
    figures = {name: str(value) for name, value in planned if value is not None}
    figures |= {
        name.strip(): value for name, _, value in (pair.partition("=") for pair in channel.split(","))
    }
    return build(Survey, Entry({name: Entry(value) for name, value in figures.items()}, key="the channel"))
