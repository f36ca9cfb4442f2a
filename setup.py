"""What pyproject.toml cannot say: the ament files, and a layout that pip and colcon both accept."""

import sys
from glob import glob
from pathlib import Path

from setuptools import Distribution, find_packages, setup
from setuptools.command.build_py import build_py

NAME = "uav_cache_planner"


class ColconReadable(Distribution):
    """colcon parses this object's repr as a literal, which a SpecifierSet is not."""

    def parse_config_files(self, *args, **kwargs):
        super().parse_config_files(*args, **kwargs)
        self.python_requires = self.metadata.python_requires = str(self.python_requires)


class BuildWithConfig(build_py):
    """Put config/ inside the package, where it is found without an ament index."""

    def run(self):
        super().run()
        self.copy_tree("config", str(Path(self.build_lib, NAME, "config")))


# A wheel puts scripts in bin/, but `ros2 run` and `ros2 launch` look in lib/<package>/.
is_wheel = {"bdist_wheel", "editable_wheel"} & set(sys.argv)
shims = [(f"lib/{NAME}", glob("libexec/*"))] if is_wheel else []

setup(
    distclass=ColconReadable,
    cmdclass={"build_py": BuildWithConfig},
    package_dir={"": "src"},
    packages=find_packages("src", include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "static/*", "static/texts/*", "templates/*"]},
    data_files=[
        *shims,
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.launch.py")),
        (f"share/{NAME}/config", glob("config/*.*")),
    ],
)
