"""The wind, from how the aircraft tilts. Stock autopilots send no wind of their own for a multicopter.

What the tilt does not spend on acceleration, it spends on drag, and drag points along the airspeed:

    ground velocity = wind + a · drag + b · drag / √|drag|

The two terms are the rotors' drag, which grows with the airspeed, and the body's, which grows with its
square. This is linear in the wind, `a` and `b`, so one Kalman filter fits all, with no airframe constant.
"""

import math

import numpy as np

from uav_cache_planner.mavlink.telemetry import Fix
from uav_cache_planner.mission.progress import Learned
from uav_cache_planner.model.base import Point
from uav_cache_planner.model.wind import Wind

_FIRST_GUESS = (0.0, 0.0, 1.0, 2.0)
_FIRST_DOUBT = (6.0, 6.0, 1.0, 2.5)
_WINDOW_S, _LONGEST_WINDOW_S = 1.0, 3.0
_DRIFT_MPS = 0.06  # how far the wind may wander in a second
# The square root is too steep near no drag at all, where the reading is only noise.
_LEAST_DRAG_MPS2 = 0.3
# Straight into the wind, the fit stays in doubt. After so many windows it is still the best that there is.
_KNOWN_MPS, _ENOUGH_WINDOWS = 1.5, 30


class WindEstimate:
    def __init__(self, learned: Learned) -> None:
        self._learned = learned
        self._fit, self._covariance = np.array(_FIRST_GUESS), np.diag(np.square(_FIRST_DOUBT))
        if len(learned.wind_fit) == 4 + 16:
            self._fit, self._covariance = np.array(learned.wind_fit[:4]), np.array(learned.wind_fit[4:])
            self._covariance.shape = (4, 4)
        self._windows = _ENOUGH_WINDOWS if learned.wind_known else 0
        self._window: list[tuple[float, ...]] = []
        self.wind: Wind | None = None  # until it is known
        self.doubt_mps = math.inf  # one standard deviation
        self._conclude()

    def add(self, fix: Fix, tilt_mps2: Point) -> None:
        self._window.append((fix.time_s, *fix.velocity_mps, *tilt_mps2))
        seconds = fix.time_s - self._window[0][0]
        if seconds >= _WINDOW_S:
            if seconds <= _LONGEST_WINDOW_S:
                self._update(np.array(self._window), seconds)
            del self._window[:-1]

    def _update(self, samples: np.ndarray, seconds: float) -> None:
        means = np.diff(samples[:, 0]) @ (samples[1:, 1:] + samples[:-1, 1:]) / (2 * seconds)
        accel = (samples[-1, 1:3] - samples[0, 1:3]) / seconds
        velocity, climb_mps, drag = means[:2], means[2], means[3:] - accel
        drag_mps2 = math.hypot(*drag)
        body = drag / math.sqrt(drag_mps2 + _LEAST_DRAG_MPS2)
        terms = np.array([(1.0, 0.0, drag[0], body[0]), (0.0, 1.0, drag[1], body[1])])
        # A turn blurs the reading. A climb takes more thrust for the same tilt, by an unknown share.
        noise_mps = 0.4 + 0.3 * math.hypot(*accel) + 0.1 * abs(climb_mps) * (1 + drag_mps2)
        covariance = self._covariance + np.diag([_DRIFT_MPS**2 * seconds] * 2 + [0.0] * 2)
        cross = covariance @ terms.T
        gain = cross @ np.linalg.inv(terms @ cross + noise_mps**2 * np.eye(2))
        self._fit += gain @ (velocity - terms @ self._fit)
        self._covariance = covariance - gain @ cross.T
        self._windows += 1
        self._learned.wind_fit = (*self._fit.tolist(), *self._covariance.ravel().tolist())
        self._conclude()

    def _conclude(self) -> None:
        doubt_mps = math.sqrt(max(self._covariance[0, 0] + self._covariance[1, 1], 0.0))
        if self.wind or doubt_mps < _KNOWN_MPS or self._windows >= _ENOUGH_WINDOWS:
            self._learned.wind_known, self.doubt_mps = True, min(doubt_mps, _KNOWN_MPS)
            self.wind = Wind.blowing(*self._fit[:2].tolist())
