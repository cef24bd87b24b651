"""Turn a mapping into checked settings, or into faults in plain words."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from emm.errors import Fault, InputError, suggestion

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {  # by pydantic's type of error
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dict_type": "`name: value` lines",
    "model_type": "`name: value` lines",
    "float_parsing": "a plain number such as 10000 or 0.25",
    "float_type": "a plain number such as 10000 or 0.25",
    "int_from_float": "a whole number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "string_type": "text",
    "too_long": "a list of {max_length} or fewer",
    "too_short": "a list of {min_length} or more",
    "tuple_type": "a list such as [1, 2]",
}


def validate(model: type[Model], values: Mapping[str, Any], origin: Callable[[str], str]) -> Model:
    """`origin` names the file or flag that gave a dotted key."""
    try:
        return model.model_validate(without_blanks(model, values))
    except ValidationError as error:
        errors = error.errors()
        # pydantic drops a list's bad items and then finds it too short.
        with_bad_item = {found["loc"][:-1] for found in errors}
        errors = [e for e in errors if e["type"] != "too_short" or e["loc"] not in with_bad_item]
        raise InputError(*(_fault(model, found, origin) for found in errors)) from None


def without_blanks(model: type[BaseModel], values: Mapping[str, Any]) -> dict[str, Any]:
    """A blank text, list or section is as if left out. A blank figure or choice may be a forgotten one."""
    kept = {}
    for key, value in values.items():
        default = model.model_fields[key].default if key in model.model_fields else None
        is_section = isinstance(default, BaseModel)
        if isinstance(default, BaseModel) and isinstance(value, Mapping):
            kept[key] = without_blanks(type(default), value)
        elif value is not None or not (is_section or default in ("", (), {}) or key == "format_version"):
            kept[key] = value
    return kept


def dotted_fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from dotted_fields(field.annotation, f"{prefix}{name}.")
        else:
            yield prefix + name, field


def unit_of(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def range_of(field: FieldInfo) -> str:
    limits = {
        name: getattr(rule, name) for rule in field.metadata for name in ("ge", "le") if hasattr(rule, name)
    }
    if len(limits) == 2:
        return f"{limits['ge']:.10g} to {limits['le']:.10g}"
    if "ge" in limits:
        return f"{limits['ge']:.10g} or more"
    return ", ".join(choice for choice in get_args(field.annotation) if isinstance(choice, str))


def _fault(model: type[BaseModel], error: Any, origin: Callable[[str], str]) -> Fault:
    key = ".".join(str(part) for part in error["loc"])
    if error["type"] == "extra_forbidden":
        cause = _unknown(model, key)
    elif error["type"] == "missing":
        cause = "is missing"
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    else:
        field = dict(dotted_fields(model)).get(key)
        expected = error["msg"].removeprefix("Input should be ")
        if error["type"] in _EXPECTED:
            expected = _EXPECTED[error["type"]].format(**error.get("ctx", {}))
        elif field and error["type"] in ("greater_than_equal", "less_than_equal"):
            expected = range_of(field)
        found = "nothing" if error["input"] is None else f"{error['input']!r:.80}"
        unit = f" ({unit_of(field)})" if field and unit_of(field) else ""
        cause = f"found {found}, expected {expected}{unit}"
    return Fault(origin(key), f"{key}: {cause}" if key else cause)


def _unknown(model: type[BaseModel], key: str) -> str:
    fields = dict(dotted_fields(model))
    section, _, name = key.rpartition(".")
    if key in fields:
        return f"in a file, write `{section}:` with `{name}:` indented below it"
    if moved := [known for known in fields if known.rpartition(".")[2] == name]:
        return f"unknown setting; did you mean {moved[0]!r}?"
    misplaced = getattr(model, "misplaced", {})
    if key in misplaced:
        return misplaced[key]
    # Within a section the shared prefix would make every name look close.
    beside = [known.rpartition(".")[2] for known in fields if section and known.startswith(f"{section}.")]
    if beside:
        return f"unknown setting; {suggestion(name, beside)}"
    known = [*model.model_fields, *misplaced]
    hint = suggestion(key, [*known, *fields])
    return f"unknown setting; {hint if hint.startswith('did you mean') else suggestion(key, known)}"
