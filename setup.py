"""What pyproject.toml cannot say: the ament files, and a layout that pip and colcon both accept."""

import os
import sys
from glob import glob
from importlib.util import find_spec
from pathlib import Path

from setuptools import Distribution, find_packages, setup
from setuptools.command.build_py import build_py

NAME = "uav_cache_planner"
CHECKOUT = Path(__file__).resolve().parent


class ColconReadable(Distribution):
    """colcon parses this object's repr as a literal, which a SpecifierSet is not."""

    def parse_config_files(self, *args, **kwargs):
        super().parse_config_files(*args, **kwargs)
        self.python_requires = self.metadata.python_requires = str(self.python_requires)


class BuildWithData(build_py):
    """Put the checkout's data inside the package, where `formats.config.shipped` finds it."""

    def run(self):
        super().run()
        package = Path(self.build_lib, NAME)
        for folder in ("config", "requirements", "src/uav_cache_msgs"):
            self.copy_tree(folder, str(package / folder))
        self.copy_file("constraints.txt", str(package))


def check_workspace():
    """Without the interfaces or the libraries, colcon would build ROS nodes that die as they start."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    if not any(Path(prefix, "share", "uav_cache_msgs").is_dir() for prefix in prefixes):
        sys.exit(
            "uav_cache_msgs is not built, because colcon does not look for one package inside another. Run:\n"
            f"  colcon build --base-paths src {CHECKOUT / 'src' / 'uav_cache_msgs'}"
        )
    if not all(map(find_spec, ("clarabel", "ortools", "pymavlink", "raptorq"))):
        print(
            f"warning: {sys.executable} lacks libraries of the ROS nodes. In a virtual environment, run\n"
            f"  pip install {CHECKOUT}\nand build with `python -m colcon build`.",
            file=sys.stderr,
        )


if "COLCON" in os.environ and {"install", "develop"} & set(sys.argv):
    check_workspace()

# A wheel puts scripts in bin/, but `ros2 run` and `ros2 launch` look in lib/<package>/.
is_wheel = {"bdist_wheel", "editable_wheel"} & set(sys.argv)
shims = [(f"lib/{NAME}", glob("libexec/*"))] if is_wheel else []

setup(
    distclass=ColconReadable,
    cmdclass={"build_py": BuildWithData},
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
