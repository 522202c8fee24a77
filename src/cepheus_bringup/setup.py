from pathlib import Path

from setuptools import find_packages, setup

NAME = "cepheus_bringup"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    package_data={NAME: ["config/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", [str(path) for path in Path("launch").glob("*.launch.py")]),
        ("bin", ["bin/cepheus"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": ["cepheus = cepheus_bringup.cli:main"]},
)
