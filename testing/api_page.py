"""Writes docs/api.md from the docstrings of `freefloat`: `make api`."""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path

import freefloat
from ff_common.lazy import lazy
from ff_common.settings import describe

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
SECTIONS = ("Args", "Attributes", "Returns", "Raises")


def chapters():
    """The public names, under the headings of the stub."""
    stub = Path(freefloat.__file__).with_suffix(".pyi").read_text()
    blocks = re.findall(r"^# ([A-Z].*)\n((?s:.*?))(?=^# |\Z)", stub, re.M)
    return {heading: re.findall(r" as (\w+)", text) for heading, text in blocks}


def parts_of(thing):
    """A docstring's prose under "", and its sections' entries under their headings."""
    prose, *rest = re.split(rf"^({'|'.join(SECTIONS)}):\n", inspect.getdoc(thing) or "", flags=re.M)
    parts = {"": prose.strip()}
    for heading, text in zip(rest[::2], rest[1::2], strict=True):
        entries = [text] if heading == "Returns" else re.split(r"\n(?= {4}\S)", text)
        parts[heading] = [" ".join(entry.split()) for entry in entries]
    return parts


def settings_of(thing):
    """Those of a group of settings; none of anything else."""
    is_group = dataclasses.is_dataclass(thing) and dataclasses.fields(thing)[0].metadata
    return describe(thing) if is_group else {}


def members_of(kind):
    """The public methods and properties that a class of ours defines or inherits."""
    owners = [each for each in reversed(kind.__mro__) if re.match("ff_|cepheus_", each.__module__)]
    found = {name: member for owner in owners for name, member in vars(owner).items()}
    return {
        name: getattr(kind, name)
        for name, member in found.items()
        if (not name.startswith("_") or name == "__call__")
        and (callable(getattr(kind, name)) or isinstance(member, property | lazy | cached_property))
        and not inspect.isclass(member)
    }


def parameters_of(thing):
    """Without `self`, and none for an exception."""
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return []
    found = inspect.signature(thing).parameters.values()
    return [each for each in found if each.name != "self" and not each.name.startswith("_")]


def call_of(name, thing):
    def plain(parameter):
        default = parameter.default
        if not isinstance(default, type | str | float | int | tuple | None):
            default = ...
        return parameter.replace(annotation=parameter.empty, default=default)

    signature = inspect.Signature([plain(each) for each in parameters_of(thing)])
    return f"{name}{'(…)' if settings_of(thing) else signature}".replace("Ellipsis", "…")


def text_of(thing):
    parts = parts_of(thing)
    blocks = [parts.pop("")]
    for heading, entries in parts.items():
        if heading in ("Args", "Attributes"):
            rows = (re.sub(r"^([^:]+):", r"- `\1`:", entry) for entry in entries)
            blocks.append(f"{heading.replace('Args', 'Arguments')}:\n\n" + "\n".join(rows))
        else:
            blocks += (f"*{heading}:* " + re.sub(r"^(\w+Error):", r"`\1`.", e) for e in entries)
    if settings := settings_of(thing):
        rows = (
            f"| `{name}` | `{spec.default!r}` | {spec.description}"
            + f": {', '.join(spec.choices)}" * bool(spec.choices)
            + " |"
            for name, spec in settings.items()
        )
        blocks.append("\n".join(["| Argument | Default | Meaning |", "| --- | --- | --- |", *rows]))
    return blocks


def entry_of(name):
    thing = getattr(freefloat, name)
    if isinstance(thing, dict):
        rows = (f"- `{key}`: {' '.join(parts_of(law)[''].split())}" for key, law in thing.items())
        return [f"### {name}", "The laws' classes, by their names.", "\n".join(rows)]
    blocks = [f"### {name}", f"`{call_of(name, thing)}`", *text_of(thing)]
    members = members_of(thing) if inspect.isclass(thing) else {}
    rows = [
        f"- `{key}`: {' '.join(parts_of(member)[''].split())}"
        for key, member in members.items()
        if not callable(member)
    ]
    blocks += ["Properties:", "\n".join(rows)] * bool(rows)
    for key, member in members.items():
        if callable(member):
            blocks += [f"#### `{call_of(f'{name}.{key}', member)}`", *text_of(member)]
    return blocks


def page():
    blocks = ["# Python API", "<!-- `make api` writes this page from the docstrings. -->"]
    blocks += ["```text\nimport freefloat as ff\n```", freefloat.__doc__.split("\n\n")[-1].strip()]
    rows = (
        f"| {heading} | {', '.join(f'[`{name}`](#{name.lower()})' for name in names)} |"
        for heading, names in chapters().items()
    )
    blocks.append("\n".join(["| For | Names |", "| --- | --- |", *rows]))
    for heading, names in chapters().items():
        blocks += [f"## {heading}", *(block for name in names for block in entry_of(name))]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
