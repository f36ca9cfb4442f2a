"""The wheels that go into each folder, and the script that installs them."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.folders import sha256_of
from uav_cache_planner.provision.own_wheel import write_own_wheel
from uav_cache_planner.provision.template import write_template
from uav_cache_planner.provision.wheels import Board, collect_wheels


class Software:
    """`downloads` keeps the libraries for the next run. `scratch` must last as long as this does."""

    def __init__(
        self, requirements: list[str], boards: Sequence[Board], downloads: Path, scratch: Path
    ) -> None:
        scratch.mkdir(parents=True)
        own = write_own_wheel(scratch, requirements)
        wheels = {board: [own, *collect_wheels(requirements, board, downloads)] for board in boards}
        hashes = {wheel: sha256_of(wheel) for wheel in set().union(*wheels.values())}
        self._files = list(hashes)
        for board, its_wheels in wheels.items():
            self._files.append(listing := scratch / f"{board.name}.sha256")
            write_atomically(listing, "".join(f"{hashes[wheel]}  {wheel.name}\n" for wheel in its_wheels))

    def put_in(self, folder: Path) -> None:
        write_template(folder, "install.sh", mode=0o777)
        (folder / "wheels").mkdir()
        for file in self._files:
            try:
                os.link(file, folder / "wheels" / file.name)  # Sixty folders then take the room of one.
            except OSError:
                shutil.copyfile(file, folder / "wheels" / file.name)
