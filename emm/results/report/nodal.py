"""The report of an optimal power flow."""

from emm.network.case import Case
from emm.results.report.page import Page
from emm.results.study import Study


def nodal_page(case: Case, study: Study) -> Page:
    return Page(case.name, case.description, warnings=study.warnings)
