"""An open model of the US electricity market. The names here are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from emm._version import __version__
from emm.errors import EmmError, InputError

if TYPE_CHECKING:
    from emm.companions.adequacy.call import adequacy
    from emm.companions.market.call import market
    from emm.companions.market.strategies import Bid
    from emm.companions.opf.call import opf
    from emm.companions.scarcity.netcone import netcone
    from emm.companions.scarcity.ordc import ordc
    from emm.companions.wheeling.call import wheel
    from emm.results.report.writing import write_report as report
    from emm.results.run import Run, open_run
    from emm.runner.single import run
    from emm.runner.sweep import sweep
    from emm.scenario.project import init
    from emm.scenario.scenario import Scenario, load_scenario
    from emm.writing.study import Study

__all__ = [
    "Bid",
    "EmmError",
    "InputError",
    "Run",
    "Scenario",
    "Study",
    "__version__",
    "adequacy",
    "init",
    "load_scenario",
    "market",
    "netcone",
    "open_run",
    "opf",
    "ordc",
    "report",
    "run",
    "sweep",
    "wheel",
]

# Imported on first use, so that `emm --help` does not wait for pandas and Pyomo.
_HOMES = {
    "Bid": "companions.market.strategies.Bid",
    "Run": "results.run.Run",
    "Scenario": "scenario.scenario.Scenario",
    "Study": "writing.study.Study",
    "adequacy": "companions.adequacy.call.adequacy",
    "init": "scenario.project.init",
    "load_scenario": "scenario.scenario.load_scenario",
    "market": "companions.market.call.market",
    "netcone": "companions.scarcity.netcone.netcone",
    "open_run": "results.run.open_run",
    "opf": "companions.opf.call.opf",
    "ordc": "companions.scarcity.ordc.ordc",
    "report": "results.report.writing.write_report",
    "run": "runner.single.run",
    "sweep": "runner.sweep.sweep",
    "wheel": "companions.wheeling.call.wheel",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'emm' has no attribute {name!r}")
    module, _, found = _HOMES[name].rpartition(".")
    return getattr(import_module(f"emm.{module}"), found)


def __dir__() -> list[str]:
    return __all__
