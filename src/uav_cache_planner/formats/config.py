"""Where the data that ships with the package is."""

from pathlib import Path


def shipped(name: str) -> Path:
    """Inside the package once installed; at the top of the checkout in an editable install."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).exists() else package.parents[1] / name


def config_dir() -> Path:
    return shipped("config")
