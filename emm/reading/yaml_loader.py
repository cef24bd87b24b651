"""YAML as plain data. Scalars stay text, so that `010`, `1e4` and `ON` reach the schema as written."""

import copy
import re
from pathlib import PurePath
from typing import Any, NamedTuple, NoReturn

import yaml

from emm.errors import Fault, InputError, refuse
from emm.reading.decoding import decode
from emm.reading.limits import YAML_BYTES, YAML_DEPTH, YAML_VALUES
from emm.reading.source import Source

_NULLS = ("", "~", "null")
_SURROGATE = re.compile("[\ud800-\udfff]")
_CHECK_INDENTATION = "the indentation does not line up with the lines above, or a quotation mark is misplaced"
_PLAIN_WORDS = {  # by a phrase in PyYAML's message
    "'\\t'": "a tab is not allowed here; indent and separate with spaces",
    "mapping values are not allowed": (
        "a colon is not expected here; check the indentation and the colon on the line above, "
        "and put text that holds ': ' in quotation marks"
    ),
    "could not find expected ':'": "expected 'name: value', with a space after the colon",
    "escape": "a backslash in double quotation marks starts an escape; use single ones, or / in a path",
    "quoted scalar": "a quotation mark is not closed",
    "flow sequence": "a '[' is not closed, or a comma is missing in the list",
    "flow mapping": "a '{' is not closed, or a comma is missing between its entries",
    "flow node": "a value is missing, or a bracket is not closed",
    "block mapping": _CHECK_INDENTATION,
    "block collection": _CHECK_INDENTATION,
    "cannot start any token": "a value that starts with %, @ or ` needs quotation marks",
    "scanning an a": "a value that starts with * or & needs quotation marks",
}


def load_yaml(source: Source) -> dict[str, Any]:
    """The mapping in a file, made of dicts, lists, strings and None."""
    data = _parse(decode(source), source.path, numbered=True)
    if data is None:
        return {}
    if not isinstance(data, dict):
        found = "a list" if isinstance(data, list) else "plain text"
        cause = f"expected lines of 'name: value', with a space after the colon, but found {found}"
        raise InputError(Fault(source.path, cause, 1))
    return data


def parse_value(text: str, origin: str) -> Any:
    """One value from the command line. Messages name `origin` in place of a file."""
    return _parse(text, origin, numbered=False)


def dump_yaml(data: Any) -> str:
    """Text that `load_yaml` reads back, with numbers and flags as their text."""
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, data: Any) -> yaml.ScalarNode:
        text = str(data)
        # Only double quotes escape the rarer line breaks, which would be read back as spaces.
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if text.isprintable() else '"')


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_multi_representer(PurePath, _Dumper.represent_text)


def _parse(text: str, origin: str, numbered: bool) -> Any:
    if len(text) > YAML_BYTES:
        raise InputError(Fault(origin, f"is larger than the limit of {YAML_BYTES / 1e6:g} MB"))
    builder = _Builder(text, origin, numbered)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        message = f"{error.context or ''} {error.problem}".strip()
        cause = next((words for phrase, words in _PLAIN_WORDS.items() if phrase in message), message)
        opened_earlier = re.search("quoted scalar|flow [sm]|simple key", message)
        mark = error.context_mark if opened_earlier else error.problem_mark
        builder.stop(cause, mark.line + 1 if mark else builder.line)
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        builder.stop(f"the character {text[error.position]!r} is not allowed", line)
    except (ValueError, OverflowError):  # PyYAML's answer to an escape beyond Unicode
        builder.stop("holds an escape or a directive that is not valid", builder.line)


class _Anchored(NamedTuple):
    value: Any
    size: int
    height: int


class _Builder:
    """Builds data from parser events, so no tag is acted on and the limits apply as it goes."""

    def __init__(self, text: str, origin: str, numbered: bool) -> None:
        self.text = text
        self.origin = origin
        self.numbered = numbered
        self.events = yaml.parse(text, Loader=yaml.BaseLoader)
        self.anchors: dict[str, _Anchored | None] = {}  # None while the value is being built
        self.faults: list[Fault] = []
        self.line = 1
        self.values_seen = 0
        self.deepest = 0

    def note(self, cause: str, line: int) -> None:
        self.faults.append(Fault(self.origin, cause, line if self.numbered else None))

    def stop(self, cause: str, line: int) -> NoReturn:
        self.note(cause, line)
        raise InputError(*self.faults) from None

    def document(self) -> Any:
        data = None
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.DocumentStartEvent):
                line = self.line
                value = self._value(self._next(), 0)
                if data is None:
                    data = value
                elif value is not None:
                    self.stop("'---' starts a second document, but only one is allowed", line)
        refuse(self.faults)
        return data

    def _next(self) -> Any:
        event: Any = next(self.events)
        self.line = event.start_mark.line + 1
        return event

    def _grow(self, values: int, depth: int) -> None:
        self.values_seen += values
        self.deepest = max(self.deepest, depth)
        if depth > YAML_DEPTH:
            self.stop(f"is nested deeper than the limit of {YAML_DEPTH} levels", self.line)
        if self.values_seen > YAML_VALUES:
            self.stop(f"has more than the limit of {YAML_VALUES:,} values, with aliases expanded", self.line)

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), depth)
        if event.tag is not None:
            tag = event.tag.replace("tag:yaml.org,2002:", "!!")
            self.stop(
                f"the tag {tag} is not allowed; text that starts with ! needs quotation marks", self.line
            )
        if event.anchor is None:
            return self._content(event, depth)
        self.anchors[event.anchor] = None
        values_before, deepest_before, self.deepest = self.values_seen, self.deepest, depth
        value = self._content(event, depth)
        self.anchors[event.anchor] = _Anchored(value, self.values_seen - values_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def _alias(self, name: str, depth: int) -> Any:
        if name not in self.anchors:
            self.stop(f"the alias *{name} has no anchor &{name} above it", self.line)
        if (anchored := self.anchors[name]) is None:
            self.stop(f"the alias *{name} is inside the value that it refers to", self.line)
        self._grow(anchored.size, depth + anchored.height)
        return copy.deepcopy(anchored.value)  # so that overriding one use leaves the others alone

    def _content(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            self._grow(1, depth)
            if _SURROGATE.search(event.value):
                self.stop(
                    "holds an escape that is not a whole character; type the character itself", self.line
                )
            return None if event.style is None and event.value in _NULLS else event.value
        self._grow(1, depth + 1)
        if isinstance(event, yaml.MappingStartEvent):
            return self._mapping(depth + 1)
        items = []
        while not isinstance(event := self._next(), yaml.SequenceEndEvent):
            items.append(self._value(event, depth + 1))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        first_lines: dict[str, int] = {}
        while not isinstance(key_event := self._next(), yaml.MappingEndEvent):
            line = self.line
            key = self._value(key_event, depth)
            is_plain = isinstance(key_event, yaml.ScalarEvent) and key_event.style is None
            if is_plain:
                key = key_event.value
            if not isinstance(key, str):
                self.stop("a key must be a name or a number, not a list or a mapping", line)
            value_event = self._next()
            value = self._value(value_event, depth)
            if key in first_lines:
                lines = f": on line {first_lines[key]} and line {line}" if self.numbered else ""
                self.note(f"the key {key!r} is given twice{lines}", line)
            first_lines.setdefault(key, line)
            # YAML would take {2030:50} and the 500 of {2030: 1,500} for keys with no value.
            if value is None and ":" not in self.text[key_event.end_mark.index : value_event.end_mark.index]:
                advice = "put a space after a colon, and no comma inside a number"
                self.note(f"{key!r} has no value; {advice}", line)
            if is_plain and key == "<<":
                self._merge(mapping, value, line)
            else:
                mapping[key] = value
        return mapping

    def _merge(self, mapping: dict[str, Any], value: Any, line: int) -> None:
        for merged in value if isinstance(value, list) else [value]:
            if not isinstance(merged, dict):
                self.stop("'<<' takes a mapping or a list of mappings", line)
            for key, item in merged.items():
                mapping.setdefault(key, item)
