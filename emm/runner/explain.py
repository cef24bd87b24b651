"""Explain a change of price: between two years of a run, or between two runs."""

import os
from collections.abc import Iterator

import pandas as pd

from emm._version import CODE_VERSION
from emm.errors import Fault, InputError, refuse
from emm.results.explain.causes import all_sector_price, by_component, missing_detail, year_of
from emm.results.explain.page import explanation_page
from emm.results.explain.sentences import sentences
from emm.results.report.digest import region_words
from emm.results.run import Run
from emm.results.stored_scenario import scenario_of, single_run
from emm.runner import by_input as inputs
from emm.workers import check_workers
from emm.writing.study import Destination, Study

RunOrFolder = Run | str | os.PathLike[str]

_VERSION = "Change of emm's version"


def explain(
    run: RunOrFolder,
    other: RunOrFolder | None = None,
    *,
    from_year: int | None = None,
    to_year: int | None = None,
    year: int | None = None,
    by: str = "division",
    by_input: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    save: bool = True,
    progress: bool = False,
) -> Study:
    """Split a change in the real all-sector price into causes that sum to it.

    Give one run with `from_year` and `to_year`, or two runs with `year`. With `by_input`, the causes are the
    inputs that differ, which takes further runs. `tables["causes"]` has the figures, and
    `summary["sentences"]` the words.
    """
    check_workers(workers, scheduler)
    destination = Destination("explain", out, force, save)
    first = single_run(run)
    second = first if other is None else single_run(other)
    refuse(_option_faults(other is None, from_year, to_year, year, by, by_input))
    if other is None:
        last_history = int(first.dataset.year[first.dataset.history][-1])
        start, end = _year(first, from_year, "--from", last_history), _year(first, to_year, "--to")
        labels, comparison = (f"in {start}", f"in {end}"), f"{first.name}, {start} to {end}"
    else:
        refuse(_unlike(first, second))
        shared = int(min(first.dataset.year[-1], second.dataset.year[-1]))
        start, end = _year(first, year, "--year", shared), _year(second, year, "--year", shared)
        names = _names(first, second)
        labels, comparison = (f"in {names[0]}", f"in {names[1]}"), f"{names[0]} to {names[1]}, in {end}"

    before, after = year_of(first, start), year_of(second, end)
    warnings = [
        *dict.fromkeys(
            [
                *missing_detail(first),
                *missing_detail(second),
                *_cautions(first, start),
                *_cautions(second, end),
            ]
        )
    ]
    splits = {"By component": by_component(before, after, by)}
    if by_input:
        splits = {
            "By input": _by_input(first, second, end, by, workers, scheduler, progress, warnings),
            **splits,
        }
    causes, price = next(iter(splits.values())), all_sector_price(before, by)
    words = region_words(first.dataset, second.dataset) if by == "region" else {}
    summary = {
        "comparison": comparison,
        "dollar_year": int(first.dataset.year[0]),
        "sentences": {
            place: sentences(words.get(place, place), *labels, price[place], row)
            for place, row in causes.iterrows()
        },
    }
    tables = {"causes": _long(causes, by)} | (
        {"components": _long(splits["By component"], by)} if by_input else {}
    )
    study = Study(summary, tables, warnings)
    return destination.keep(study, lambda: explanation_page(study, by, splits, words), inputs={})


def _by_input(
    first: Run,
    second: Run,
    year: int,
    by: str,
    workers: int | None,
    scheduler: str | None,
    progress: bool,
    warnings: list[str],
) -> pd.DataFrame:
    before, after = scenario_of(first), scenario_of(second)
    refuse(
        Fault("--by-input", f"{run.folder} had a planning function, so it cannot be solved again from files")
        for run, scenario in ((first, before), (second, after))
        if scenario.settings.planning.needs_function
    )
    names = inputs.differing_inputs(before, after)
    stored = [all_sector_price(run.dataset.sel(year=year), by) for run in (first, second)]
    # What other code solved cannot stand beside mixtures that are solved now.
    price = {
        frozenset(swapped): known
        for swapped, known, run in zip(((), names), stored, (first, second), strict=True)
        if _is_from_this_code(run)
    }
    missing = {
        each: inputs.mixture(before, after, each, year)
        for each in inputs.needed_mixtures(names)
        if each not in price
    }
    for swapped, solved in inputs.solve_mixtures(missing, by, workers, scheduler, progress):
        price[swapped] = solved.price
        if not solved.converged:
            warnings.append(f"The run with only {', '.join(sorted(swapped))} changed did not converge")
    causes = inputs.shares(names, price)
    if not (_is_from_this_code(first) and _is_from_this_code(second)):
        causes[_VERSION] = stored[1] - stored[0] - causes.sum(axis=1)
    return causes


def _is_from_this_code(run: Run) -> bool:
    return run.dataset.attrs.get("code_version") == CODE_VERSION


def _option_faults(
    is_one_run: bool, from_year: int | None, to_year: int | None, year: int | None, by: str, by_input: bool
) -> Iterator[Fault]:
    if by not in ("division", "region"):
        yield Fault("--by", f"found {by!r}, expected division or region")
    if is_one_run and (year is not None or by_input):
        flag = "--by-input" if by_input else "--year"
        yield Fault(flag, "needs a second run; for two years of one run, give --from and --to")
    if not is_one_run and (from_year, to_year) != (None, None):
        yield Fault("--from and --to", "are for one run; two runs are compared in one --year")


def _year(run: Run, given: int | None, flag: str, default: int | None = None) -> int:
    first, last = run.dataset.year.values[[0, -1]].tolist()
    year = given if given is not None else default or last
    if year not in range(first, last + 1):
        raise InputError(Fault(flag, f"found {year!r}, expected {first} to {last}, the years of {run.name}"))
    return int(year)


def _unlike(first: Run, second: Run) -> Iterator[Fault]:
    where, refusal = (
        str(second.folder or second.name),
        f"cannot be compared with {first.folder or first.name}",
    )
    if (own := int(second.dataset.year[0])) != (base := int(first.dataset.year[0])):
        yield Fault(where, f"{refusal}: its base year and dollars are {own}, not {base}")
    for dim in ("region", "division"):
        if apart := sorted(
            set(first.dataset[dim].values.tolist()) ^ set(second.dataset[dim].values.tolist())
        ):
            yield Fault(where, f"{refusal}: only one of them has the {dim} {', '.join(apart[:5])}")


def _cautions(run: Run, year: int) -> Iterator[str]:
    if not run.dataset.converged.sel(year=year):
        yield f"{run.name} did not converge in {year}"
    if regions := run.settings["regions"]:
        yield f"Only {', '.join(regions)} were run, so divisions and the nation are their parts alone"


def _names(first: Run, second: Run) -> tuple[str, str]:
    """Runs of one scenario with other settings share its name, so their folders tell them apart."""
    if first.name != second.name:
        return first.name, second.name
    if first.folder and second.folder and first.folder.resolve().name != second.folder.resolve().name:
        return first.folder.resolve().name, second.folder.resolve().name
    return "the first run", "the second run"


def _long(causes: pd.DataFrame, by: str) -> pd.DataFrame:
    rows = [(place, cause, usd) for place, row in causes.iterrows() for cause, usd in row.items()]
    return pd.DataFrame(rows, columns=[by, "cause", "usd_per_mwh"])
