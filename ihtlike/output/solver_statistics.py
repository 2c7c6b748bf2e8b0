"""What `--stats` prints: the method that solved each block, with its iterations and its time."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ihtlike.messages import counted, listing, text_width
from ihtlike.output.colour import Paint
from ihtlike.solver.statistics import BlockReport


def statistics_object(reports: Sequence[BlockReport]) -> list[dict[str, Any]]:
    return [asdict(report) for report in reports]


def statistics_text(reports: Sequence[BlockReport], paint: Paint) -> str:
    rows = [("Unknowns", "Method", "Solves", "Iterations", "Time")]
    for report in reports:
        names = (
            listing(report.names, report.unknowns, most=4) if report.names else counted(report.blocks, "other block")
        )
        rows.append(
            (names, report.method, f"{report.solves:,}", f"{report.iterations:,}", f"{1000 * report.seconds:,.1f} ms")
        )
    widths = [max(text_width(row[column]) for row in rows) for column in range(len(rows[0]))]
    lines = []
    for row in rows:
        gaps = [" " * (width - text_width(cell)) for cell, width in zip(row, widths, strict=True)]
        words = [cell + gap for cell, gap in zip(row[:2], gaps[:2], strict=True)]
        numbers = [gap + cell for cell, gap in zip(row[2:], gaps[2:], strict=True)]
        lines.append("  " + "  ".join([*words, *numbers]))
    return "\n".join([paint("How it was solved", "heading"), paint(lines[0], "aside"), *lines[1:]])
