"""From a URDF or xacro file to a checked XML tree."""

import re
import xml.etree.ElementTree as ET
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from ff_common.errors import FileError, FreefloatError
from ff_common.files import read_text
from ff_dynamics.description.joint import linked
from ff_dynamics.description.urdf_attributes import DRAKE

MAX_LINKS = 500
_FIND = r"\$\(find ([^)]+)\)"
_COMMENT = r"(?s:<!--.*?-->)"


def read_urdf(path: Path, xacro_args: Mapping[str, str]) -> ET.Element:
    """The `<robot>` element of a file, with xacro expanded."""
    text = _declaring_drake(read_text(path, comment=_COMMENT))
    if path.suffix == ".xacro" or "<xacro:" in re.sub(_COMMENT, "", text):
        text = _expand(path, text, xacro_args)
    try:
        return parse_urdf(text)
    except FreefloatError as error:
        raise FileError(path, str(error)) from None


def parse_urdf(text: str) -> ET.Element:
    """The `<robot>` element of a document whose links and joints form one tree."""
    parser = ET.XMLParser(target=ET.TreeBuilder(insert_comments=True))
    try:
        root = ET.fromstring(text.lstrip(), parser)
    except ET.ParseError as error:
        raise FreefloatError(f"is not well-formed XML: {error}.") from None
    if root.tag != "robot":
        raise FreefloatError(f"is not a URDF: its root element is <{root.tag}>, not <robot>.")
    _check_names(root)
    _check_tree(root)
    return root


def root_link(root: ET.Element) -> ET.Element:
    """The one link that is no joint's child."""
    children = {linked(joint, "child") for joint in root.findall("joint")}
    roots = [link for link in root.findall("link") if link.get("name") not in children]
    if len(roots) != 1:
        names = ", ".join(link.attrib["name"] for link in roots) or "none, its joints form a loop"
        raise FreefloatError(f"needs exactly one root link, but has: {names}.")
    return roots[0]


def _declaring_drake(text: str) -> str:
    """Drake's files use its prefix with any namespace, or with none, which XML forbids."""
    if "drake:" not in text:
        return text
    text = re.sub(r"""\sxmlns:drake\s*=\s*("[^"]*"|'[^']*')""", "", text)
    return re.sub(r"<robot(?=[\s>])", f'<robot xmlns:drake="{DRAKE}"', text)


def _expand(path: Path, text: str, arguments: Mapping[str, str]) -> str:
    import xacro

    try:
        xacro.init_stacks(str(path))
        document = xacro.parse(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
        xacro.process_doc(document, mappings=dict(arguments))
    except Exception as error:  # xacro passes on whatever the file's expressions raise
        if re.search(
            r"PackageNotFound|package '.*' not found|ament_index|AMENT_PREFIX", f"{error!r} {error}"
        ):
            package = re.search(r"package '(.*?)'", str(error)) or re.search(_FIND, text)
            raise FileError(
                path,
                f"$(find {package[1] if package else '…'}) cannot be resolved. Source the ROS "
                "workspace that has that package, or write a path from this file in its place.",
            ) from None
        raise FileError(path, f"xacro failed: {error}") from None
    return str(document.documentElement.toxml())


def _check_names(root: ET.Element) -> None:
    if not 0 < len(root.findall("link")) <= MAX_LINKS:
        raise FreefloatError(
            f"has {len(root.findall('link'))} links; 1 to {MAX_LINKS} can be read."
        )
    for tag in ("link", "joint"):
        for name, count in Counter(element.get("name") for element in root.findall(tag)).items():
            if not name:
                raise FreefloatError(f"has a <{tag}> without a name.")
            if count > 1:
                raise FreefloatError(f"has {count} {tag}s named '{name}'.")


def _check_tree(root: ET.Element) -> None:
    links = {link.attrib["name"] for link in root.findall("link")}
    parent_of: dict[str, str] = {}
    for joint in root.findall("joint"):
        parent, child = linked(joint, "parent"), linked(joint, "child")
        for name in (parent, child):
            if name not in links:
                raise FreefloatError(f"joint '{joint.get('name')}' names a missing link, '{name}'.")
        if child in parent_of:
            raise FreefloatError(f"link '{child}' is the child of two joints; only trees work.")
        parent_of[child] = parent
    root_link(root)
    for start in parent_of:
        seen, name = set(), start
        while name in parent_of:
            if name in seen:
                raise FreefloatError(f"has a loop of joints through link '{name}'.")
            seen.add(name)
            name = parent_of[name]
