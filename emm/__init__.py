"""An open model of the US electricity market. The names here are the whole public interface."""

# ruff: noqa: F401

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emm._version import __version__
from emm.errors import EmmError, InputError

# Type checkers read these imports as they stand. Python makes each on its first use, in `__getattr__`, so
# that `emm --help` does not wait for pandas and Pyomo.
if TYPE_CHECKING:
    from emm.companions.adequacy.call import adequacy
    from emm.companions.flow.call import flow
    from emm.companions.hourly.call import hourly
    from emm.companions.market.call import market
    from emm.companions.market.strategies import Bid
    from emm.companions.opf.call import opf
    from emm.companions.scarcity.netcone import netcone
    from emm.companions.scarcity.ordc import ordc
    from emm.companions.wheeling.call import wheel
    from emm.projection.planning.extension import PlanningLP
    from emm.results.exporting import export
    from emm.results.report_file import write_report as report
    from emm.results.run import Run, open_run
    from emm.runner.bands.call import bands
    from emm.runner.explain import explain
    from emm.runner.lp_file import write_lp
    from emm.runner.single import run
    from emm.runner.sweep import sweep
    from emm.scenario.project import init
    from emm.scenario.scenario import Scenario, load_scenario
    from emm.writing.study import Study


def _deferred_imports() -> dict[str, tuple[str, str]]:
    """The module and the name there of each import under `if TYPE_CHECKING`."""
    block = next(node for node in ast.parse(Path(__file__).read_bytes()).body if isinstance(node, ast.If))
    return {
        alias.asname or alias.name: (str(line.module), alias.name)
        for line in block.body
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }


_HOMES = _deferred_imports()
_PUBLIC = sorted(["EmmError", "InputError", "__version__", *_HOMES])
if not TYPE_CHECKING:  # type checkers cannot follow a computed list
    __all__ = _PUBLIC


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'emm' has no attribute {name!r}")
    module, name_there = _HOMES[name]
    return getattr(import_module(module), name_there)


def __dir__() -> list[str]:
    return _PUBLIC
