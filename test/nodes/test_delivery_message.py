import numpy as np

from support.paced import LINK, plan_by_hand
from support.radio import KEYS
from uav_cache_msgs.msg import CopyProgress
from uav_cache_planner.demo.isolation import free_ports
from uav_cache_planner.nodes.delivery_message import DeliveryMessage
from uav_cache_planner.radio.transports import open_transport
from uav_cache_planner.transmitter.broadcast import Broadcast, LinkCounts, Station


def test_the_message_follows_the_ledger(tmp_path):
    hover = (0, 0), ((0, 0), {"f1": 10, "f2": 10})
    plan = plan_by_hand([(0, 0)], [10, 10], {"n0": ("f1", "f2")}, hover, link=LINK)
    radio = open_transport(f"udp://127.0.0.1:{free_ports(1)[0]}")
    broadcast = Broadcast(plan, "id", Station(radio, KEYS, tmp_path, None, 1.0, 1, LinkCounts()))
    message = DeliveryMessage(broadcast, "id")
    assert list(message.updated().sorties_owed) == [0]
    for file, packets in ((0, 10), (1, 4)):
        broadcast.ledger.count_sent(file, packets, np.ones(2, dtype=bool))
        delivery = message.updated()
    broadcast.close()
    radio.close()
    assert [(copy.state, copy.packets_sent) for copy in delivery.copies] == [
        (CopyProgress.SENT, 10),
        (CopyProgress.OWED, 4),
    ]
    assert (delivery.copies_done, delivery.copies_planned) == (1, 2)
