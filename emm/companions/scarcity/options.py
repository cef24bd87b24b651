"""Options whose defaults, and whether they apply at all, depend on the source of a study."""

from collections.abc import Iterable, Mapping
from typing import Any

from emm.errors import Fault, flag, refuse
from emm.reading.cells import CellError, read_cell
from emm.reading.declaration import Column


def read_options(
    given: Mapping[str, Any], columns: Iterable[Column], defaults: Mapping[str, Any], source: str
) -> dict[str, Any]:
    """`defaults` has the options that apply, and None in `given` takes the default.

    `source` ends the sentence that refuses any other, such as "with --run".
    """
    options, faults = dict(defaults), []
    for column in columns:
        if (value := given[column.name]) is None:
            continue
        if column.name not in defaults:
            faults.append(Fault(flag(column.name), f"has no effect {source}"))
            continue
        try:
            found = read_cell(str(value), column, ".")
            options[column.name] = int(found) if column.kind == "integer" else found
        except CellError as error:
            faults.append(Fault(flag(column.name), str(error)))
    refuse(faults)
    return options
