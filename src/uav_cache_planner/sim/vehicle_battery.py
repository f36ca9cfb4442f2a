"""The simulated vehicle's battery, and its gauge."""

from dataclasses import dataclass

_SAG_VOLTS = 0.15


@dataclass
class Pack:
    endurance_s: float
    charge: float = 1.0
    cells: int = 4
    gauge_excess: float = 0.0  # a gauge that counts from boot starts at 100%, whatever is fitted

    @property
    def gauge(self) -> float:
        return min(self.charge + self.gauge_excess, 1.0)

    def volts(self, *, loaded: bool) -> float:
        """Lithium polymer: nearly level in the middle, and steep at both ends."""
        charge = self.charge
        cell_volts = 3.68 + 0.25 * charge + 0.27 * charge**3 - 0.4 * (1 - charge) ** 20
        return self.cells * (cell_volts - _SAG_VOLTS * loaded)

    def drain(self, seconds: float, effort: float) -> None:
        self.charge = max(self.charge - effort * seconds / self.endurance_s, 0.0)
