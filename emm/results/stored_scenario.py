"""The scenario that a finished run was solved from."""

import json
import os
from dataclasses import replace

from emm.errors import Fault, InputError
from emm.reading.validation import validate
from emm.results.run import Run, as_run
from emm.scenario.scenario import Scenario, input_hashes, load_scenario
from emm.scenario.settings import Settings


def single_run(given: str | os.PathLike[str] | Run) -> Run:
    if not isinstance(given, str | os.PathLike | Run):
        raise InputError(Fault("run", f"is of type {type(given).__name__}, expected a folder or a Run"))
    run = as_run(given)
    if run.varied:
        raise InputError(Fault(str(run.folder), "holds a sweep; solve the case that you want with `emm run`"))
    return run


def scenario_of(run: Run) -> Scenario:
    if run.folder is None:
        raise InputError(Fault("run", "was not saved, and the inputs in its folder are needed"))
    scenario = load_scenario(run.folder / "scenario.yaml")
    solved, present = json.loads(run.dataset.attrs["input_hashes"]), input_hashes(scenario)
    if changed := sorted(n for n in {*solved, *present} - {"settings"} if solved.get(n) != present.get(n)):
        raise InputError(
            Fault(str(run.folder), f"its inputs have changed since it ran: {', '.join(changed)}")
        )
    # The results carry their own settings, which no later edit of scenario.yaml can reach.
    settings = validate(
        Settings, {"history_until": scenario.settings.history_until} | run.settings, lambda _: str(run.folder)
    )
    return replace(scenario, name=run.name, settings=settings)
