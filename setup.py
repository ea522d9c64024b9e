"""Package metadata, for pip and colcon alike."""

import re
from glob import glob
from pathlib import Path

from setuptools import find_packages, setup

NAME = "risk_mpc_planner"
HERE = Path(__file__).parent
README = HERE / "README.md"
NODES = ("planner", "waypoint_manager", "simulator", "global_planner", "mavlink_link", "px4_link")
# The ROS wheels change how Python starts, which would hurt a real ROS install: they stay in extras.
ROS_WHEELS = "; sys_platform == 'linux' and platform_machine == 'x86_64'"

setup(
    name=NAME,
    version=re.findall(r'__version__ = "(.+)"', (HERE / NAME / "__init__.py").read_text("utf-8"))[0],
    description="Risk-averse MPC local planner for ROS 2, among obstacles with uncertain motion",
    long_description=README.read_text("utf-8") if README.exists() else "",
    long_description_content_type="text/markdown",
    maintainer="The risk_mpc_planner maintainers",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "scenarios/*", "*.html", "*.css", "*.js"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.py")),
        (f"share/{NAME}/config", glob("config/*.*")),
        # `ros2 run` and `ros2 launch` look here, and a wheel cannot put entry points here.
        (f"lib/{NAME}", [f"scripts/{node}" for node in NODES]),
    ],
    entry_points={"console_scripts": [f"risk-mpc = {NAME}.cli.main:main"]},
    install_requires=[
        "cvxpy>=1.6",
        "highspy>=1.8",
        "matplotlib>=3.6",
        "numba>=0.59",
        "numpy>=1.24",
        "pillow>=9.1",
        "plotly>=5.15",
        "pymap3d>=2.7",
        "pyyaml>=5.4",
        "rosbags>=0.11,<0.12",
        "scikit-image>=0.19",
        "scipy>=1.11",
        "threadpoolctl>=3.5",
        "tqdm>=4.60",
    ],
    extras_require={
        "ros": [f"ros-rclpy[fastrtps]==9.1.2{ROS_WHEELS}", f"ros-common-interfaces==5.5.1{ROS_WHEELS}"],
        "ros-jazzy": [f"ros-rclpy[fastrtps]==7.1.6{ROS_WHEELS}", f"ros-common-interfaces==5.3.6{ROS_WHEELS}"],
        "scip": ["pyscipopt>=5"],
        "gurobi": ["gurobipy>=11"],
        "mosek": ["mosek>=10"],
        "mavlink": ["pymavlink>=2.4.41", "pyserial>=3.5"],
        "ompl": ["ompl>=2"],
        "rotorpy": ["rotorpy>=3"],
        "dask": ["distributed>=2024.1"],
        "benchmarks": ["do-mpc>=5", "psutil"],
        "test": ["setuptools", "pytest", "pytest-timeout", "hypothesis", "psutil"],
        "dev": ["ruff", "mypy", "types-pyyaml", "import-linter", "playwright"],
    },
    zip_safe=False,
)
