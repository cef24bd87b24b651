"""Reports: one HTML file that works offline.

`page`, `charts` and `embedding` know nothing of the projection, and serve any command.
"""

from emm.results.report.writing import report_html, write_report

__all__ = ["report_html", "write_report"]
