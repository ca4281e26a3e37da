"""Words on a study that the terminal and the report share."""

import re
from typing import Any

from flexbuoy.support import quantity

FIRST_WITH = ", the first with: "


def watt_hours(joules: float, digits: int = 4) -> str:
    return quantity(joules / 3600, "Wh", digits)


def kind_of(message: str) -> str:
    """What messages that differ only in their numbers have in common."""
    return re.sub(r"-?\d[\d.]*(e[-+]?\d+)?", "", message)


def sweep_warnings(summary: dict[str, Any]) -> list[str]:
    """Each kind once. One that the best point gave is quoted from that point."""
    best = {kind_of(text): text for text in (summary["best"] or {}).get("warnings", [])}
    lines = []
    for line in summary["warnings"]:
        count, _, example = line.partition(FIRST_WITH)
        own = best.pop(kind_of(example), None)
        lines.append(f"{count}, the best with: {own}" if own else line)
    return lines + [f"The best point warned: {text}" for text in best.values()]
