"""Numbers in the attributes of URDF elements."""

import xml.etree.ElementTree as ET
from collections.abc import Sequence

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError

DRAKE = "http://drake.mit.edu"
"""The XML namespace of Drake's tags, which Drake itself knows by their prefix alone."""

ET.register_namespace("drake", DRAKE)


def numbers(
    parent: ET.Element,
    tag: str,
    attribute: str,
    owner: str,
    count: int,
    default: Sequence[float] | None = None,
) -> Array:
    """The `count` numbers in `<tag attribute="...">` under `parent`, which belongs to `owner`."""
    element = parent.find(tag)
    text = None if element is None else element.get(attribute)
    if text is None:
        if default is None:
            raise FreefloatError(f"{owner} lacks <{tag} {attribute}=...>.")
        return np.array(default, dtype=float)
    try:
        values = np.array([float(word) for word in text.split()])
    except ValueError:
        values = np.empty(0)
    if (
        len(values) != count
        or np.isnan(values).any()
        or (tag != "limit" and np.isinf(values).any())
    ):
        tag = tag.replace(f"{{{DRAKE}}}", "drake:")
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise FreefloatError(f'{owner} has <{tag} {attribute}="{text}">, which is not {wanted}.')
    return values


def origin(parent: ET.Element, owner: str) -> tuple[Array, Array]:
    """Position [m] and roll, pitch, yaw [rad] of the `<origin>` under `parent`."""
    zero = (0.0, 0.0, 0.0)
    return (
        numbers(parent, "origin", "xyz", owner, 3, zero),
        numbers(parent, "origin", "rpy", owner, 3, zero),
    )


def text_of(*values: float) -> str:
    """Attribute text that reads back as exactly these numbers."""
    return " ".join(repr(float(value) + 0.0) for value in values)


def serialised(root: ET.Element) -> str:
    """An indented XML document."""
    ET.indent(root)
    return '<?xml version="1.0"?>\n' + ET.tostring(root, encoding="unicode") + "\n"
