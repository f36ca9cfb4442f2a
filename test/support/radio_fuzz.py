"""Feeds any bytes to the parsers and to a whole node, as one who has stolen a node's keys could.

With atheris installed: PYTHONPATH=test python -m support.radio_fuzz -max_total_time=600
"""

import contextlib
import logging
import shutil
import sys
import tempfile
from pathlib import Path

from support.radio import KEYS, WIRE, all_packets, files_in, library_plan, noise
from uav_cache_planner.ground.node import GroundNode
from uav_cache_planner.ground.status import library_status
from uav_cache_planner.ground.store import Store
from uav_cache_planner.radio import d2d, news, wire
from uav_cache_planner.radio.framing import Deframer, frame
from uav_cache_planner.radio.manifest import SIGNATURE_BYTES, ManifestError, parse_manifest

CONTENTS = {"here": noise(300), "lacking": noise(200, 1), "dir/wanted": noise(150, 2), "empty": b""}
PLACEMENT = {"n0": ("here", "lacking"), "n1": tuple(CONTENTS)}


class Target:
    """A node that holds one file, lacks one of its own, and is fetching a third."""

    def __init__(self, folder):
        self.folder = folder
        plan = library_plan(folder / "in", CONTENTS, PLACEMENT, packet_bytes=128, receipts=True)
        self.packets = all_packets(plan, folder / "air")
        self.reset()

    def reset(self):
        shutil.rmtree(self.folder / "n0", ignore_errors=True)
        self.now, self.fed = 0.0, 0
        self.node = GroundNode(Store(self.folder / "n0", "n0", KEYS.ground), (0, 0, 0), KEYS.link_key)
        for datagram in self.packets:
            if WIRE.open(datagram).stream in (0, wire.MANIFEST_STREAM):
                self.node.hear(datagram, self.now)
        self.signed = self.node.store.signed

    def seeds(self):
        """One good example of everything."""
        store, other = self.node.store, (wire.node_tag("n1"), 100.0, 0.0, 0.0)
        here, _, wanted, _ = (entry.content for entry in store.manifest.files)
        messages = [
            wire.Hello(*other, store.manifest.edition, store.digest[:8], len(store.signed), 0, b"\x0f"),
            wire.Hello(*other, store.manifest.edition + 1, b"newer!!!", 90, 0, b""),
            wire.Symbol(b"newer!!!", 0, 0, bytes(96)),
            wire.Request(here, *other, wire.NOBODY, 0.0, 96, 0, 0, 8),
            wire.Request(here, *other, store.node, 100.0, 96, 0, 2, 8),
            wire.Offer(wanted, *other),
            *(wire.Symbol(wanted, 0, number, noise(96, number)) for number in range(3)),
            wire.Done(here, other[0]),
            d2d.Hello(*other, 1, store.digest[:4], b"the news", 90, 0, 0, 1, b"\x03\x04"),
            d2d.Edition(
                other[0], store.manifest.library, store.manifest.edition + 1, b"newer!!!", 90, 9600, 96
            ),
            d2d.Needs(other[0], store.digest[:4], d2d.NEED.pack(2, 1)),
            d2d.Want(0.0, 0.01, here, other[0], store.node, 1, 1, 1),
            d2d.Want(0.0, 0.01, wanted, other[0], store.node, 255, 1, 1, 96, 0, 0, b"\x02"),
            d2d.Offer(0.0, 0.01, wanted, *other, store.node),
            d2d.Offer(0.0, 0.01, wanted, *other, store.node, 0.0, 96, 1, 9),
            *(
                d2d.Turn(0.0, 0.01, content, other[0], store.node, 1, 96, 0, 2, 3)
                for content in (here, wanted)
            ),
            *(
                d2d.Coded(0.0, content, 0, False, 1, noise(96))
                for content in (wanted, b"the news", b"newer!!!")
            ),
            news.Poll(store.digest[:4], store.node, bytes(8), 0),
            wire.Receipt(store.digest[:4], other[0], 0, 0),
        ]
        data = [datagram[: -wire.TAG_BYTES] for datagram in self.packets[::4]]
        data += [b"\x20\0" + body[2:] for body in data[::2]]  # the same without receipts
        return [*map(wire.pack, messages), *data, store.signed[:-SIGNATURE_BYTES]]

    def feed(self, body):
        with contextlib.suppress(ManifestError):
            parse_manifest(body)
        deframer = Deframer()
        deframer.feed(body)
        assert not body or deframer.feed(frame(body))[-1] == body
        node, self.now, self.fed = self.node, self.now + 0.05, self.fed + 1
        assert node.hear(body, self.now) is None
        node.hear(body + WIRE.tag(body), self.now)
        node.fetches.want(node.store.manifest.by_id["dir/wanted"])
        for _ in range(3):
            assert (said := node.next_datagram(self.now)) is None or WIRE.open(said)
        if self.fed == 500:
            self.check()
            self.reset()

    def check(self):
        library_status(self.node, 0)
        self.node.close()
        stored = files_in(self.folder / "n0")
        assert "here" in stored and stored.items() <= CONTENTS.items()
        assert self.node.store.signed == self.signed


def main():
    import atheris

    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        target, corpus = Target(Path(scratch)), Path(scratch, "corpus")
        corpus.mkdir()
        for n, seed in enumerate(target.seeds()):
            (corpus / str(n)).write_bytes(seed)
        for name, module in list(sys.modules.items()):
            if name.startswith(("uav_cache_planner.ground.", "uav_cache_planner.radio.")):
                for function in functions_of(module):
                    atheris.instrument_func(function)
        atheris.Setup([*sys.argv, str(corpus)], target.feed)
        atheris.Fuzz()


def functions_of(module):
    own = [value for value in vars(module).values() if getattr(value, "__module__", None) == module.__name__]
    methods = [method for value in own if isinstance(value, type) for method in vars(value).values()]
    return [
        f
        for f in own + methods
        if getattr(getattr(f, "__code__", None), "co_filename", "") == module.__file__
    ]


if __name__ == "__main__":
    main()
