"""Wheels for provisioning with no network."""

import zipfile

from packaging.requirements import Requirement

from uav_cache_planner.formats.requirements import tested_versions as pins


def make_wheel(folder, name, version="1.0", tag="py3-none-any", requires=()):
    stem = f"{name.replace('-', '_')}-{version}"
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    with zipfile.ZipFile(path := folder / f"{stem}-{tag}.whl", "w") as wheel:
        wheel.writestr(
            f"{stem}.dist-info/METADATA", "\n".join(lines + [f"Requires-Dist: {r}" for r in requires])
        )
        wheel.writestr(f"{stem}.dist-info/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")
    return path


def empty_wheels(folder):
    """One for each tested version, with no code in it."""
    found = map(Requirement, pins())
    return {r.name: make_wheel(folder, r.name, str(r.specifier).removeprefix("==")) for r in found}
