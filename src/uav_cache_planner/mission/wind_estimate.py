"""The wind, from how the aircraft tilts. Stock autopilots send no wind of their own for a multicopter.

What the tilt does not spend on acceleration, it spends on drag, and drag points along the airspeed:

    ground velocity = wind + a · drag + b · drag / √|drag|

The two terms are the rotors' drag, which grows with the airspeed, and the body's, which grows with its
square. This is linear in the wind, `a` and `b`, so one Kalman filter fits them all.
"""

import math

import numpy as np

from uav_cache_planner.mavlink.telemetry import GRAVITY_MPS2, Fix
from uav_cache_planner.mission.progress import Learned
from uav_cache_planner.model.base import Floats, Point
from uav_cache_planner.model.wind import Wind

_FIRST_DOUBT_MPS = 6.0
# Before the flight shows more: a multicopter has about its top airspeed at 35° of tilt, half by each term.
_TOP_DRAG_MPS2, _AIRSPEED_DOUBT, _SHARE_DOUBT = 6.9, 0.4, 0.3
_WINDOW_S, _LONGEST_WINDOW_S = 1.0, 3.0
_DRIFT_MPS = 0.06  # how far the wind may wander in a second
# The square root is too steep near no drag at all, where the reading is only noise.
_LEAST_DRAG_MPS2 = 0.3
# Straight into the wind, the fit stays in doubt. After so many windows it is still the best that there is.
_KNOWN_MPS, _ENOUGH_WINDOWS = 1.5, 30


class WindEstimate:
    def __init__(self, top_airspeed_mps: float, learned: Learned) -> None:
        self._learned = learned
        self._fit, self._covariance = _first_guess(top_airspeed_mps)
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

    def _update(self, samples: Floats, seconds: float) -> None:
        means = np.diff(samples[:, 0]) @ (samples[1:, 1:] + samples[:-1, 1:]) / (2 * seconds)
        change = (samples[-1, 1:4] - samples[0, 1:4]) / seconds
        velocity, climb_mps, tilt, accel = means[:2], means[2], means[3:], change[:2]
        # A climb takes more thrust, which then gives more for the same tilt.
        mps_per_drag = self._fit[2] + self._fit[3] / math.sqrt(math.hypot(*tilt) + _LEAST_DRAG_MPS2)
        drag = tilt * (1 + (change[2] + climb_mps / max(mps_per_drag, 1.0)) / GRAVITY_MPS2) - accel
        drag_mps2 = math.hypot(*drag)
        body = drag / math.sqrt(drag_mps2 + _LEAST_DRAG_MPS2)
        terms = np.array([(1.0, 0.0, drag[0], body[0]), (0.0, 1.0, drag[1], body[1])])
        # A turn or a climb blurs the reading.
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


def _first_guess(top_airspeed_mps: float) -> tuple[Floats, Floats]:
    """The fit and its covariance."""
    rotors, body = top_airspeed_mps / _TOP_DRAG_MPS2, top_airspeed_mps / math.sqrt(_TOP_DRAG_MPS2)
    fit = np.array([0, 0, rotors / 2, body / 2])
    doubts = np.array([*_FIRST_DOUBT_MPS * np.eye(4)[:2], _AIRSPEED_DOUBT * fit, (0, 0, -rotors, body)])
    doubts[3] *= _SHARE_DOUBT
    return fit, doubts.T @ doubts
