"""The page of one run."""

import xarray as xr

from emm.results.cases import Results
from emm.results.coverage import overall_notes
from emm.results.report.core import core_sections, first_choices
from emm.results.report.digest import digest, in_words, milestones, outcomes
from emm.results.report.history import with_history
from emm.results.report.money import SWITCHES, figure_text
from emm.results.report.states import state_sections
from emm.writing.pages.choices import text_of
from emm.writing.pages.page import Headline, Page, Section


def run_page(run: Results) -> Page:
    years = run.dataset.year.values.tolist()
    digested = in_words(digest(run.dataset, milestones(years)), run.dataset)
    headlines = []
    for outcome in outcomes(years[0]):
        first, last = (figure_text(outcome.overall(digested).isel(year=end), outcome.unit) for end in (0, -1))
        note = text_of("from {} in {}".format, first, years[0]) if len(years) > 1 else ""
        headlines.append(Headline(f"{outcome.title}, {years[-1]}", last, outcome.unit.name, note))
    converged = int(run.dataset.converged.sum())
    facts = f"{scope_text(run, years[0])} Converged in {converged} of {len(years)} years."
    sections = projection_sections(digested, years[0])
    page = Page(
        run.name,
        facts,
        headlines,
        run.warnings,
        sections,
        first_choices(years[-1]),
        switches=SWITCHES,
        source=source_text(run),
    )
    return with_history(page, digested)


def projection_sections(digested: xr.Dataset, base_year: object) -> list[Section]:
    retail, *rest = core_sections(digested, base_year)
    return [retail, *state_sections(digested, base_year), *rest]


def source_text(run: Results) -> str:
    """What a chart must say when seen alone. The folder tells apart runs of one scenario."""
    folder = run.folder.resolve().name if run.folder else run.name
    name = run.name if folder == run.name else f"{run.name} (run {folder})"
    return ". ".join([f"Scenario: {name}", *overall_notes(run.dataset)])


def scope_text(run: Results, base_year: object) -> str:
    description = run.settings["description"].strip().rstrip(".")
    count, years = run.dataset.sizes["region"], run.dataset.year.values
    regions = "one region" if count == 1 else f"{count} regions"
    scope = f"Results for {regions}, {years[0]} to {years[-1]}. Real prices are in {base_year} dollars."
    scope += "".join(f" {note}." for note in overall_notes(run.dataset))
    return f"{description}. {scope}" if description else scope
