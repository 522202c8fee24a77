from pathlib import Path

from setuptools import find_packages, setup

NAME = "cepheus_bringup"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    package_data={NAME: ["config/*", "templates/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", [str(path) for path in Path("launch").glob("*.launch.py")]),
        (f"share/{NAME}/config", [str(path) for path in Path(NAME, "config").iterdir()]),
        ("bin", ["bin/cepheus"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "bridge = cepheus_bringup.nodes.bridge:main",
            "cepheus = cepheus_bringup.cli:main",
            "view = cepheus_bringup.nodes.view:main",
        ]
    },
)
