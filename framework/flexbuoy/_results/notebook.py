"""A run as Jupyter shows it. Styles are inline, so that none reaches the rest of a notebook."""

from __future__ import annotations

import base64
import io
from html import escape
from typing import TYPE_CHECKING, Any

from flexbuoy._results.table import heading_row, summary_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=90)
    return picture.getvalue()


def result_html(summary: dict[str, Any], figure: Figure) -> str:
    rows = "".join(map(_row, summary_rows(summary)))
    warnings = "".join(
        '<p style="border-left:4px solid #d97706;padding-left:0.6em">'
        f"<b>Warning:</b> {escape(warning)}</p>"
        for warning in summary["warnings"]
    )
    picture = base64.b64encode(png(figure)).decode()
    return (
        # The classes keep MathJax from reading a user's $ as a formula.
        f'<div class="tex2jax_ignore mathjax_ignore">{warnings}<table><thead>'
        f"{_row(heading_row(summary), 'th')}</thead><tbody>{rows}</tbody></table>"
        '<img alt="Motion, power, response and stress" style="max-width:100%" '
        f'src="data:image/png;base64,{picture}"></div>'
    )


def _row(texts: tuple[str, ...], tag: str = "td") -> str:
    cells = (
        f'<{tag} style="text-align:{side};white-space:pre;padding:0.15em 0.6em">'
        f"{escape(text)}</{tag}>"
        for text, side in zip(texts, ("left", "right", "right", "left"), strict=True)
    )
    return f"<tr>{''.join(cells)}</tr>"
