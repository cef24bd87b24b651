"""An open model of the US electricity market. The names here are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from emm._version import __version__
from emm.errors import EmmError, InputError

if TYPE_CHECKING:
    from emm.agents.strategies import Bid
    from emm.inputs.project import init
    from emm.inputs.scenario import Scenario, load_scenario
    from emm.reliability.adequacy import adequacy
    from emm.results.report import write_report as report
    from emm.results.run import Run, open_run
    from emm.results.study import Study
    from emm.running import run
    from emm.studies.market import market
    from emm.studies.netcone import netcone
    from emm.studies.opf import opf
    from emm.studies.ordc import ordc
    from emm.studies.wheel import wheel
    from emm.sweeping.sweep import sweep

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
    "Bid": "agents.strategies.Bid",
    "Run": "results.run.Run",
    "Scenario": "inputs.scenario.Scenario",
    "Study": "results.study.Study",
    "market": "studies.market.market",
    "netcone": "studies.netcone.netcone",
    "opf": "studies.opf.opf",
    "ordc": "studies.ordc.ordc",
    "adequacy": "reliability.adequacy.adequacy",
    "init": "inputs.project.init",
    "load_scenario": "inputs.scenario.load_scenario",
    "open_run": "results.run.open_run",
    "report": "results.report.write_report",
    "run": "running.run",
    "sweep": "sweeping.sweep.sweep",
    "wheel": "studies.wheel.wheel",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'emm' has no attribute {name!r}")
    module, _, found = _HOMES[name].rpartition(".")
    return getattr(import_module(f"emm.{module}"), found)


def __dir__() -> list[str]:
    return __all__
