"""What really arrived: each node's folder, compared with the plan's hashes."""

from pathlib import Path

from uav_cache_planner.formats.folders import sha256_of
from uav_cache_planner.model.library import File
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.record import Copy, CopyState, planned_copies
from uav_cache_planner.radio.content import expected_sha256


class Inspector:
    def __init__(self, plan: Plan, ground_dir: Path) -> None:
        self._plan, self._ground_dir = plan, ground_dir
        self._expected = {file.id: expected_sha256(file) for file in plan.scenario.files}
        self._hashes: dict[int, str] = {}  # by inode: the copies of a large library are hard links

    def copies(self) -> tuple[Copy, ...]:
        def state_of(node: str, file: File) -> CopyState:
            return "received" if self.is_intact(node, file.id) else "missing"

        return planned_copies(self._plan, state_of)

    def is_intact(self, node: str, file_id: str) -> bool:
        try:
            path = self._ground_dir / node / "files" / file_id
            if (status := path.stat()).st_nlink == 1 or status.st_ino not in self._hashes:
                self._hashes[status.st_ino] = sha256_of(path)
            return self._hashes[status.st_ino] == self._expected[file_id]
        except OSError:
            return False
