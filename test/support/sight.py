from types import SimpleNamespace

import numpy as np


def wall_at(scenario, x_m):
    """Sight over level ground, with a wall from north to south that nothing sees over."""
    antennas = np.pad(scenario.positions, ((0, 0), (0, 1)))
    return SimpleNamespace(antennas=antennas, clear=lambda a, b: (a[:, 0] < x_m) == (b[:, 0] < x_m))
