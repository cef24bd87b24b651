"""A planning LP as text in CPLEX's LP format, which any solver reads."""

import io
import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import pyomo.core as pyo
from pyomo.repn.plugins.lp_writer import LPWriter

from emm.projection.planning.compiled import Data, load_values
from emm.projection.planning.extension import Additions
from emm.projection.planning.model import Structure, build_model

_LONGEST_NAME = 200  # the format allows 255


def lp_text(structure: Structure, numbers: Data, additions: Additions | None) -> str:
    model = build_model(structure)
    load_values(model, numbers)
    if additions:
        _add(model, additions)
    text = io.StringIO()
    LPWriter().write(model, text, labeler=_labeler())
    return text.getvalue()


def _add(model: Any, additions: Additions) -> None:
    variables, rows = additions.variables, additions.rows
    columns = [member for component in model.component_objects(pyo.Var) for member in component.values()]
    model.added_variable = pyo.Var(
        list(variables), bounds={name: (variable.low, variable.high) for name, variable in variables.items()}
    )
    columns += model.added_variable.values()
    model.cost.expr += sum(variable.cost * model.added_variable[name] for name, variable in variables.items())

    @model.Constraint([name for name, row in rows.items() if row.coefficients])
    def added_row(_: Any, name: str) -> Any:
        row = rows[name]
        return (row.low, sum(factor * columns[at] for at, factor in row.coefficients.items()), row.high)


def _labeler() -> Callable[[Any], str]:
    """The format takes few characters, so two of the user's names can come out alike."""
    uses: Counter[str] = Counter()

    def label(component: Any) -> str:
        name = component.name.replace("'", "").replace("[", "(").replace("]", ")")
        name = re.sub(r"[^A-Za-z0-9()]", "_", name)[:_LONGEST_NAME]
        uses[name] += 1
        return name if uses[name] == 1 else f"{name}#{uses[name]}"

    return label
