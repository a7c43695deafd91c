"""The summary that people read."""

from typing import Any

from cgm import Ledger
from cgm.io.images.plan import ImagePlan
from cgm.io.plan import Plan

_COSTS = ("ranks", "rounds", "max_h", "total_rounds", "peak_rss_bytes", "seconds")


def format_summary(summary: dict[str, Any], ledger: Ledger, read: str | None) -> str:
    facts = {key: value for key, value in summary.items() if key not in _COSTS}
    levels = facts.pop("levels", None)
    if levels:
        del facts["components"], facts["largest"]
    facts["ranks"] = summary["ranks"]
    facts["rounds"] = f"{summary['rounds']:,} ({summary['total_rounds']:,} in all)"
    facts["max h"] = f"{summary['max_h']:,} words"
    facts["peak memory"] = f"{summary['peak_rss_bytes'] / 2**20:,.0f} MiB in the largest process"
    facts["seconds"] = ", ".join(f"{name} {time:.3f}" for name, time in summary["seconds"].items())
    if read:
        facts["input"] = read
    lines, algorithm = aligned_facts(facts), ledger.within("compute")
    if levels:
        lines += ["", *aligned_table(list(levels[0]), [list(each.values()) for each in levels])]
    return "\n".join([*lines, "", *phase_table(algorithm, 3)] if algorithm.rounds else lines)


def what_was_read(plan: Plan | ImagePlan | None, ids: str) -> str | None:
    if plan is None:
        return None
    if isinstance(plan, ImagePlan):
        shape = " x ".join(map(str, plan.shape))
        return f"{plan.format}; {shape} pixels; {plan.pixels}"
    columns, count = columns_in_words(plan), plan.row_count
    parts = [
        plan.format,
        columns and f"columns {columns}",
        count is not None and f"{count:,} row{'s' * (count != 1)}",
        f"ids are {ids}",
    ]
    return "; ".join(part for part in parts if part)


def columns_in_words(plan: Plan) -> str | None:
    """Such as "2 (from), 3 (to)"."""
    named = zip(plan.roles.columns, plan.names_of(plan.roles.columns), strict=True)
    words = [f"{at + 1} ({name})" if name else str(at + 1) for at, name in named]
    return ", ".join(words) or None


def aligned_facts(facts: dict[str, Any]) -> list[str]:
    width = max(map(len, facts))
    return [
        f"{name.replace('_', ' '):{width}}  {_readable(value)}" for name, value in facts.items()
    ]


def phase_table(ledger: Ledger, depth: int) -> list[str]:
    rows = [
        [names[-1] if names else "", part.rounds, part.max_h, part.words]
        for names, part in ledger.by_phase(depth).items()
    ]
    return aligned_table(["phase", "rounds", "max h", "words"], rows)


def aligned_table(header: list[str], rows: list[list[Any]]) -> list[str]:
    """Text goes to the left, and numbers to the right."""
    cells = [header, *([_readable(value) for value in row] for row in rows)]
    sides = ["<" if isinstance(value, str) else ">" for value in rows[0]]
    specs = [
        f"{side}{max(map(len, column))}"
        for side, column in zip(sides, zip(*cells, strict=True), strict=True)
    ]
    return ["  ".join(map(format, row, specs)) for row in cells]


def _readable(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) else str(value)
