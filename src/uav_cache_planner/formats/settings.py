"""A provisioned computer's settings. A ground node's are `name = value` on each line."""

from collections.abc import Mapping
from pathlib import Path

from uav_cache_planner.model.errors import InputError

SETTINGS_DIR = "/etc/uav-cache"
GROUND_SETTINGS = "ground.conf"
COMPANION_SETTINGS = "companion.yaml"  # a ROS parameter file
_PATHS = ("keys", "store")
_HEADING = (
    "# The options of `uav-cache ground`, without their dashes. A path starts from this file's folder.\n"
)


def settings_text(settings: Mapping[str, str]) -> str:
    return _HEADING + "".join(f"{name} = {value}\n" for name, value in settings.items())


def read_settings(path: str | Path) -> dict[str, str]:
    try:
        text = Path(path).read_text("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8 text: save it as UTF-8") from None
    settings: dict[str, str] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        name, _, value = map(str.strip, line.partition("="))
        if not (name and value):
            raise InputError(f"{path}, line {number}: expected a name, an equals sign and a value")
        if name in settings:
            raise InputError(f"{path}, line {number}: {name} is given twice")
        settings[name] = str(Path(path).parent / value) if name in _PATHS else value
    return settings
