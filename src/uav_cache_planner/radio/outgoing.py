"""The file on the aircraft's disk behind each stream: the user's own, or one that is made for the flight."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from uav_cache_planner.formats.atomic import replacing
from uav_cache_planner.formats.compression import chunks_of
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.radio.content import check_files, synthetic_chunks, write_synthetic
from uav_cache_planner.radio.library import Entry, Manifest
from uav_cache_planner.radio.packing import pack


def stream_paths(
    scenario: Scenario, manifest: Manifest, state_dir: Path, files_dir: Path | None
) -> list[Path]:
    """Checks every file against the plan. Packed streams of other plans are deleted."""
    real = check_files(scenario, files_dir)

    def read(entry: Entry) -> Iterable[bytes]:
        if entry.id in real:
            return chunks_of(real[entry.id])
        return synthetic_chunks(scenario.files[scenario.file_index[entry.id]])

    paths = [
        real.get(stream.id) or state_dir / ("packed" if stream.packed else "synthetic") / stream.sha256.hex()
        for stream in manifest.streams
    ]
    for old in set((state_dir / "packed").glob("*")) - set(paths):
        with suppress(OSError):
            old.unlink()
    for stream, path in zip(manifest.streams, paths, strict=True):
        if path.exists():
            continue
        if stream.packed:
            with replacing(path) as out:
                pack(manifest.parts(stream), read, out)
        else:
            write_synthetic(scenario.files[scenario.file_index[stream.id]], path)
    return paths
