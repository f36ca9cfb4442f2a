import pytest

from support.paced import plan_by_hand
from uav_cache_msgs.msg import CopyProgress, Delivery
from uav_cache_planner.mission.track import TrackLog
from uav_cache_planner.nodes.recorder import record_of

PLAN = plan_by_hand([(0, 0)], [1, 1], {"n0": ("f1", "f2")})


@pytest.mark.parametrize(
    ("receipts", "states", "recorded"),
    [
        (False, [CopyProgress.SENT, CopyProgress.OWED], ["sent", "missing"]),
        (True, [CopyProgress.RECEIVED, CopyProgress.SENT], ["received", "missing"]),
        (True, [CopyProgress.GIVEN_UP, CopyProgress.OWED], ["missing", "missing"]),
    ],
)
def test_only_a_receipt_makes_a_copy_received(receipts, states, recorded):
    copies = [CopyProgress(node="n0", file=f"f{n}", state=state) for n, state in enumerate(states, 1)]
    record = record_of(PLAN, Delivery(receipts=receipts, copies=copies), TrackLog())
    assert [copy.state for copy in record.copies] == recorded
