"""Carries each burst of the transmitter's datagrams through the channel, from where it was sent."""

from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.sim.antenna import Antenna
from uav_cache_planner.sim.channel import Channel
from uav_cache_planner.transmitter.hearing import slack_m

_PATIENCE_S = 5.0


def with_rounding_allowed(scenario: Scenario) -> Scenario:
    """The same scenario if it has a margin. With none, the range grows by what MAVLink's rounding needs."""
    reach_m = scenario.range_m + 3 * slack_m(scenario)
    if scenario.air_link.survey or reach_m <= scenario.reach_m + 1e-9:
        return scenario
    return scenario.replace(air_link=scenario.air_link.replace(range_m=reach_m, budget=None))


class Air:
    """`cut_s` is a stretch of time, counted from the first datagram, in which nothing gets through."""

    def __init__(self, antenna: Antenna, channel: Channel, cut_s: tuple[float, float]) -> None:
        self._antenna, self._channel, self._cut_s = antenna, channel, cut_s
        self._sent = 0
        self._first_s: float | None = None
        self._position: tuple[float, ...] = (0.0, 0.0)
        self.carried = self.cut = self.overflowed = 0

    def carry(self, packets_sent: int, time_s: float, position: tuple[float, ...]) -> int:
        """Catch up with the transmitter's own count, and return how many datagrams that took."""
        if packets_sent < self._sent:
            # It was restarted. What is left is the burst that it died in.
            self._pass_on(self._antenna.take(self._antenna.waiting, _PATIENCE_S), time_s)
            self._sent = packets_sent
        count, self._sent, self._position = packets_sent - self._sent, packets_sent, position
        datagrams = self._antenna.take(count, _PATIENCE_S)
        self.overflowed += count - len(datagrams)
        self._pass_on(datagrams, time_s)
        return count

    def _pass_on(self, datagrams: list[bytes], time_s: float) -> None:
        if not datagrams:
            return
        if self._first_s is None:
            self._first_s = time_s
        if self._cut_s[0] <= time_s - self._first_s < self._cut_s[1]:
            self.cut += len(datagrams)
            return
        self.carried += len(datagrams)
        for receipt in self._channel.broadcast_all(datagrams, *self._position):
            self._antenna.answer(receipt)
