"""Reading the text and YAML files that users write."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from ff_common.errors import FileError

MAX_BYTES = 20_000_000
FORMAT_VERSION = 1


def read_text(path: Path, max_bytes: int = MAX_BYTES, comment: str | None = None) -> str:
    """The file's text, decoded by its byte-order mark or XML declaration, else as UTF-8.

    Bytes of some other code page become U+FFFD. Given the pattern of a `comment`, they are
    refused anywhere else.
    """
    try:
        if path.stat().st_size > max_bytes:
            raise FileError(path, f"is larger than the limit of {max_bytes // 10**6} MB.")
        raw = path.read_bytes()
    except OSError as error:
        raise FileError(path, f"{error.strerror}.") from None
    try:
        text = re.sub(r"\r\n?", "\n", raw.decode(_encoding(raw), "replace")).rstrip("\x1a\0")
    except LookupError as error:
        raise FileError(path, f"{error}. Save it as UTF-8.") from None
    if comment and "\ufffd" in text:
        for match in re.finditer(f"{comment}|\ufffd", text):
            if match[0] == "\ufffd":
                line = text.count("\n", 0, match.start()) + 1
                raise FileError(path, f"line {line} is in an unknown encoding. Save it as UTF-8.")
    return text


def _encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if raw[:2].count(0) == 1:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w.-]+)", raw, re.IGNORECASE)
    return declared[1].decode() if declared else "utf-8-sig"


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which plain YAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for index, (key, _) in enumerate(node.value):
            if key.value in keys[:index]:
                raise yaml.MarkedYAMLError(None, None, f"'{key.value}' is repeated", key.start_mark)
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file, without its optional `format_version`."""
    # Text that is pasted from a web page brings no-break spaces.
    text = read_text(path, comment=r"(?<!\S)#.*").replace("\xa0", " ")
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        problem = "use spaces, not tabs" if "'\\t'" in str(error.problem) else error.problem
        raise FileError(path, f"{line}{problem}.") from None
    except yaml.YAMLError as error:
        raise FileError(path, f"is not YAML: {error}") from None
    if not isinstance(content, dict):
        raise FileError(path, "must hold 'name: value' lines.")
    version = content.pop("format_version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise FileError(path, f"has format_version {version}; this release reads {FORMAT_VERSION}.")
    return content
