"""Settings for every test: ROS stays on this machine, and property tests repeat exactly."""

import os
import signal
import tempfile

from hypothesis import HealthCheck, settings

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
_STATE = tempfile.TemporaryDirectory(prefix="uav-cache-state-")
os.environ["XDG_STATE_HOME"] = _STATE.name

# A background job ignores SIGINT, and the programs that tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
