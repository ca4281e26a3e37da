"""A study as Jupyter shows it."""

from flexbuoy_plugins.tools.report.blocks import render
from flexbuoy_plugins.tools.report.study import Reportable, study_chapter


def study_html(study: Reportable) -> str:
    """The study's part of a report, with no script, and with styles that reach only itself."""
    return render("notebook.html", chapter=study_chapter(study))
