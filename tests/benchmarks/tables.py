"""Results as Markdown tables."""

import re
import statistics
from collections.abc import Sequence

from results import Results, Row


def number(value: float) -> str:
    """With three significant digits."""
    rounded = float(f"{value:.3g}")
    if rounded >= 1e6:
        return f"{rounded / 1e6:.3g}M"
    return f"{rounded / 1e3:.3g}k" if rounded >= 1e4 else f"{rounded:,g}"


def with_unit(value: float, unit: str) -> str:
    return number(value) + (unit if unit in ("/s", "%", "") else f" {unit}")


def figure(row: Row, name: str) -> str:
    """The median, and the spread of several rounds."""
    values, median = row.samples[name], row.median(name)
    spread = f" ({(max(values) - min(values)) / median:.0%})" if values[1:] and median else ""
    return with_unit(median, row.unit) + spread


def ratio(row: Row, name: str) -> str:
    ratios = row.ratios(name)
    low, high = number(min(ratios)), number(max(ratios))
    return f"**{number(statistics.median(ratios))}**" + (f" ({low} to {high})" * (low != high))


def verdict(row: Row) -> str:
    *baseline, name = row.samples
    value = statistics.median(row.ratios(name)) if baseline else row.median(name)
    if row.at_least is not None:
        sign, bound, is_met = "≥", row.at_least, value >= row.at_least
    elif row.at_most is not None:
        sign, bound, is_met = "≤", row.at_most, value <= row.at_most
    else:
        return ""
    aim = f", aim {row.aim:g}" if row.aim else ""
    unit = "" if baseline else row.unit
    return f"{sign} {with_unit(bound, unit)}{aim}: {'met' if is_met else '**missed**'}"


def markdown(lines: Sequence[Sequence[str]]) -> str:
    """The first line is the heading. A column with nothing under that is left out."""
    head, *body = zip(*(column for column in zip(*lines) if any(column[1:])))
    rule = "|---" + "|--:" * (len(head) - 1) + "|"
    return "\n".join([f"| {' | '.join(head)} |", rule, *(f"| {' | '.join(c)} |" for c in body)])


def by_measure(rows: Sequence[Row]) -> str:
    """For rows of one or two contenders."""
    baselines = {name for row in rows for name in list(row.samples)[:-1]}
    shared = baselines.pop() if len(baselines) == 1 else None
    subjects = {list(row.samples)[-1] for row in rows}
    subject = subjects.pop() if len(subjects) == 1 else "Roost"
    lines = [["Measure", subject, shared or "Against", "Ratio", "Target"]]
    for row in rows:
        *baseline, name = row.samples
        against = [("" if shared else f"{each}: ") + figure(row, each) for each in baseline]
        lines.append([row.measure, figure(row, name), "".join(against),
                      ratio(row, name) if baseline else "", verdict(row)])
    return markdown(lines)


def by_contender(rows: Sequence[Row]) -> str:
    lines = [["", *(cell for row in rows for cell in (row.measure, "Ratio"))]]
    for name in rows[0].samples:
        lines.append([name])
        for row in rows:
            lines[-1] += ([figure(row, name), f"{statistics.median(row.ratios(name)):.2f}"]
                          if name in row.samples else ["", ""])
    return markdown(lines)


def table(rows: Sequence[Row]) -> str:
    return by_contender(rows) if len(rows[0].samples) > 2 else by_measure(rows)


def fill_in(page: str, results: Results) -> str:
    """Replaces the table under each `<!-- parts: NAME... -->` with the rows of those parts."""
    def replacement(match: "re.Match[str]") -> str:
        rows = [row for part in match[2].split() for row in results.get(part, [])]
        return f"{match[1]}\n{table(rows)}\n" if rows else match[0]

    return re.sub(r"(<!-- parts: (.*) -->\n)(?:\n(?:\|.*\n)+)?", replacement, page)
