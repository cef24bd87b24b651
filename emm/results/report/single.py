"""The page of one run."""

from emm.results.cases import Results
from emm.results.coverage import overall_notes
from emm.results.report.core import core_sections, first_choices
from emm.results.report.digest import digest, milestones, outcomes, price_unit
from emm.results.report.history import with_history
from emm.writing.pages.page import Headline, Page, number_text


def run_page(run: Results) -> Page:
    years = run.dataset.year.values.tolist()
    digested, unit = digest(run.dataset, milestones(years)), price_unit(years[0])
    headlines = []
    for outcome in outcomes(unit):
        first, last = (
            number_text(value, outcome.style) for value in outcome.overall(digested).values[[0, -1]]
        )
        note = f"from {first} in {years[0]}" if len(years) > 1 else ""
        headlines.append(Headline(f"{outcome.title}, {years[-1]}", last, outcome.unit, note))
    converged = int(run.dataset.converged.sum())
    facts = f"{scope_text(run, years[0])} Converged in {converged} of {len(years)} years."
    sections = core_sections(digested, unit)
    page = Page(run.name, facts, headlines, run.warnings, sections, first_choices(years[-1]))
    return with_history(page, digested)


def scope_text(run: Results, base_year: object) -> str:
    description = run.settings["description"].strip().rstrip(".")
    count, years = run.dataset.sizes["region"], run.dataset.year.values
    regions = "one region" if count == 1 else f"{count} regions"
    scope = f"Results for {regions}, {years[0]} to {years[-1]}, in real {base_year} dollars."
    scope += "".join(f" {note}." for note in overall_notes(run.dataset))
    return f"{description}. {scope}" if description else scope
