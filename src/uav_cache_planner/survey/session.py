"""The two ends of a survey, on real radios and the real clock."""

import secrets
import select
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from uav_cache_planner.formats.survey_samples import Sample
from uav_cache_planner.radio.transport import Transport
from uav_cache_planner.radio.wire import Wire
from uav_cache_planner.survey.probes import Place, Probe, Tally, open_probe, seal_probe

_TICK_S = 0.01
_MOST_BEHIND_S = 0.25


class Sent(NamedTuple):
    packets: int
    place: Place | None
    problem: str


def send_probes(
    radio: Transport, wire: Wire, packet_bytes: int, packet_s: float, locate: Callable[[], Place | None]
) -> Iterator[Sent]:
    """Yields each second. A packet that the radio does not take gets no number, so it is no loss."""
    run, number, problem = secrets.token_bytes(4), 0, radio.problem()
    due_s = told_s = time.monotonic()
    while True:
        now_s, place = time.monotonic(), locate()
        due_s = max(due_s, now_s - _MOST_BEHIND_S)
        while due_s <= now_s:
            due_s += packet_s
            if not problem:
                number += radio.send(seal_probe(wire, Probe(run, number, packet_s, place), packet_bytes))
        radio.receive()
        if now_s - told_s >= 1:
            told_s, problem = told_s + 1, radio.problem()
            yield Sent(number, place, problem)
        time.sleep(_TICK_S)


def count_probes(radio: Transport, wire: Wire, tally: Tally, rows: list[Sample]) -> Iterator[str]:
    """Adds to `rows`, and yields the radio's problem, if any, each second."""
    while True:
        until_s = time.monotonic() + 1
        while (left_s := until_s - time.monotonic()) > 0:
            select.select([radio], [], [], left_s)
            for datagram in radio.incoming():
                if probe := open_probe(wire, datagram):
                    rows += tally.hear(probe)
        yield radio.problem()
