"""An open model of the US electricity market. The names here are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from emm._version import __version__
from emm.errors import EmmError, InputError

if TYPE_CHECKING:
    from emm.inputs.scenario import Scenario, load_scenario
    from emm.results.run import Run, open_run
    from emm.running import run

__all__ = ["EmmError", "InputError", "Run", "Scenario", "__version__", "load_scenario", "open_run", "run"]

# Imported on first use, so that `emm --help` does not wait for pandas and Pyomo.
_HOMES = {
    "Run": "results.run",
    "Scenario": "inputs.scenario",
    "load_scenario": "inputs.scenario",
    "open_run": "results.run",
    "run": "running",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'emm' has no attribute {name!r}")
    return getattr(import_module(f"emm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
