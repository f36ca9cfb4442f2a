import numpy as np
import pytest

from support.paced import LINK, plan_by_hand
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.transmitter.ledger import Ledger

NODES, PLACEMENT = [(0, 0), (500, 0)], {"n0": ("f1", "f2"), "n1": ("f1",)}
AT_N0, EVERYWHERE = np.array([True, True, False]), np.ones(3, dtype=bool)


def ledger_of(link=LINK, **options):
    return Ledger(plan_by_hand(NODES, [300, 100], PLACEMENT, link=link), **options)


def with_receipts(**options):
    return ledger_of(LINK.replace(framed=True, receipts=True, packet_bytes=1250, rate_bps=1e6), **options)


def test_a_packet_counts_for_the_holders_in_range():
    ledger = ledger_of()
    ledger.count_sent(0, 120, AT_N0)
    assert ledger.names == [("n0", "f1"), ("n0", "f2"), ("n1", "f1")]
    assert ledger.owed.tolist() == [180, 100, 300]


def test_without_receipts_a_copy_is_done_when_sent_but_never_received():
    ledger = ledger_of()
    ledger.count_sent(0, 300, EVERYWHERE)
    assert ledger.done.tolist() == [True, False, True]
    assert not ledger.received.any()
    assert "received" not in ledger.to_json()


def test_a_receipt_settles_a_copy_early():
    ledger = with_receipts()
    ledger.count_sent(0, 5, EVERYWHERE)
    ledger.count_receipt("n0", "f1", 0)
    assert ledger.done.tolist() == [True, False, False]
    assert ledger.owed[0] == 0 < ledger.owed[2]


def test_a_receipt_that_lacks_symbols_raises_the_debt_and_its_replay_does_not():
    ledger = with_receipts()
    ledger.count_sent(0, int(ledger.planned[0]), AT_N0)
    ledger.count_receipt("n0", "f1", 25)
    assert ledger.owed[0] == 25
    ledger.count_sent(0, 5, AT_N0)
    ledger.count_receipt("n0", "f1", 25)
    ledger.count_receipt("n1", "f2", 0)
    assert ledger.owed[0] == 20
    assert not ledger.done.any()


def test_a_silent_node_is_given_up_after_the_longest_wait_but_gets_its_planned_packets():
    ledger = with_receipts(max_wait_s=1.0)
    ledger.count_sent(0, int(ledger.planned[0]), AT_N0)
    ledger.count_sent(0, 99, AT_N0)
    assert ledger.owed[0] > 0
    ledger.count_sent(0, 2, AT_N0)
    assert ledger.given_up.tolist() == [True, False, False]
    assert ledger.owed.tolist() == [0, *ledger.planned[1:]]
    ledger.forgive_waits()
    assert ledger.owed[0] > 0


def test_a_restored_ledger_owes_the_same(tmp_path):
    ledger, restored = with_receipts(), with_receipts()
    ledger.count_sent(0, 7, EVERYWHERE)
    ledger.count_receipt("n0", "f2", 0)
    ledger.save(tmp_path / "ledger.json")
    restored.restore(tmp_path / "ledger.json")
    assert restored.owed.tolist() == ledger.owed.tolist() != ledger.planned.tolist()
    assert restored.received.tolist() == [False, True, False]


@pytest.mark.parametrize(
    "text",
    [
        "",
        '{"version": 2, "copies": []}',
        '{"version": 1}',
        '{"version": 1, "copies": [{"node": "n9", "file": "f1", "packets_sent": 1}]}',
        '{"version": 1, "copies": [{"node": "n0", "file": "f1", "packets_sent": "many"}]}',
    ],
)
def test_a_damaged_ledger_is_refused_by_name(tmp_path, text):
    (tmp_path / "ledger.json").write_text(text)
    with pytest.raises(InputError, match=r"ledger\.json"):
        ledger_of().restore(tmp_path / "ledger.json")
