"""The `setup.py` of every package, each of which links here. The folder says what to install."""

import xml.etree.ElementTree as ET
from pathlib import Path

from setuptools import find_packages, setup

manifest = ET.parse("package.xml")
name = manifest.findtext("name")


def files(pattern):
    return sorted(str(path) for path in Path().glob(pattern) if path.is_file())


programs = {
    Path(path).stem: path.removesuffix(".py").replace("/", ".")
    for path in files(f"{name}/nodes/*.py")
    if "def main(" in Path(path).read_text(encoding="utf-8")
}
programs |= {Path(path).name: f"{name}.cli" for path in files("bin/*")}
shared = {
    "share/ament_index/resource_index/packages": [f"resource/{name}"],
    f"share/{name}": ["package.xml"],
    f"share/{name}/launch": files("launch/*.launch.py"),
    f"share/{name}/config": files(f"{name}/config/*"),
    "bin": files("bin/*"),
}
setup(
    name=name,
    version=manifest.findtext("version"),
    packages=find_packages(exclude=["test"]),
    package_data={"": ["presets/*", "config/*", "templates/*", "static/*", "py.typed", "*.pyi"]},
    data_files=[(folder, paths) for folder, paths in shared.items() if paths],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [f"{key} = {module}:main" for key, module in programs.items()]
    },
)
