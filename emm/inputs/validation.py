"""Turn a mapping into checked settings, or into faults in plain words."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from emm.errors import Fault, InputError, suggestion
from emm.inputs.limits import FORMAT_VERSION

Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], values: Mapping[str, Any], origin: Callable[[str], str]) -> Model:
    """`origin` names the file or flag that gave a dotted key."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(*(_fault(model, found, origin) for found in error.errors())) from None


def check_format_version(found: object, file: str) -> None:
    """A file without a version is taken as the current one."""
    if found is None:
        return
    if not str(found).isdecimal() or len(str(found)) > 6 or int(str(found)) < 1:
        raise InputError(Fault(file, f"format_version: found {found!r}, expected a whole number from 1"))
    if int(str(found)) > FORMAT_VERSION:
        cause = f"has format version {found}, but this emm reads up to {FORMAT_VERSION}; upgrade emm"
        raise InputError(Fault(file, cause))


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
    fields = dict(dotted_fields(model))
    if error["type"] == "extra_forbidden":
        moved = [name for name in fields if name.rpartition(".")[2] == key.rpartition(".")[2]]
        hint = f"did you mean {moved[0]!r}?" if moved else suggestion(key, [*fields, *model.model_fields])
        cause = f"unknown setting; {hint}"
    elif error["type"] == "missing":
        cause = "is missing"
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] in ("model_type", "dict_type"):
        cause = f"found {error['input']!r:.80}, expected `name: value` lines"
    else:
        field = fields.get(key)
        expected = error["msg"].removeprefix("Input should be ").split(", unable")[0]
        if field and error["type"] in ("greater_than_equal", "less_than_equal"):
            expected = range_of(field)
        if error["type"] == "float_parsing":
            expected = "a plain number such as 10000 or 0.25"
        unit = f" ({unit_of(field)})" if field and unit_of(field) else ""
        cause = f"found {error['input']!r:.80}, expected {expected}{unit}"
    return Fault(origin(key), f"{key}: {cause}" if key else cause)
