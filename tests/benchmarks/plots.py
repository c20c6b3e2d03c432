"""Results as SVG plots. They have no background, and colours that suit light and dark pages."""

import math
import statistics
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib import figure, rcParams  # type: ignore

from results import Results, Row
from tables import number, with_unit

INK, AHEAD, BEHIND = "#7d8590", "#2f81f7", "#db6d28"
COLOURS = {"linear": BEHIND, "quadratic": "#a371f7", "double": "#2ea043", "cuckoo": AHEAD,
           "chaining": "#db61a2"}
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "roost", "font.size": 10,
         "font.sans-serif": ["DejaVu Sans", "Verdana"], "text.color": INK, "xtick.color": INK,
         "ytick.color": INK, "axes.edgecolor": INK, "axes.labelcolor": INK,
         "axes.titlesize": 10, "axes.spines.top": False, "axes.spines.right": False,
         "legend.frameon": False, "figure.constrained_layout.use": True}

# Expected probes at load a, in a large table. Cuckoo hashing has no closed form.
THEORY: dict[str, dict[str, Callable[[float], float]]] = {
    "linear": {"hit": lambda a: (1 + 1 / (1 - a)) / 2,
               "miss": lambda a: (1 + 1 / (1 - a)**2) / 2},
    "quadratic": {"hit": lambda a: 1 - math.log(1 - a) - a / 2,
                  "miss": lambda a: 1 / (1 - a) - a - math.log(1 - a)},
    "double": {"hit": lambda a: -math.log(1 - a) / a, "miss": lambda a: 1 / (1 - a)},
    "chaining": {"hit": lambda a: 1 + a / 2, "miss": lambda a: a},
}


def plot_peers(page: Any, rows: Sequence[Row]) -> None:
    page.set_size_inches(8, 0.8 + 0.27 * len(rows))
    axes = page.subplots()
    for place, row in enumerate(rows):
        ratios = row.ratios("Roost")
        ratio = statistics.median(ratios)
        axes.barh(place, ratio - 1, left=1, height=0.6, color=AHEAD if ratio >= 1 else BEHIND)
        axes.plot([min(ratios), max(ratios)], [place, place], color=INK, linewidth=1)
        axes.text(1.05 * max(1, *ratios), place, number(ratio), va="center")
    titles = [f"{row.measure} ({next(iter(row.samples))})".replace("`", "") for row in rows]
    axes.set_yticks(range(len(rows)), titles)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.axvline(1, color=INK, linewidth=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.1, y=0.02)
    axes.invert_yaxis()
    axes.set_xlabel("Roost's throughput over the peer's")


def plot_engines(page: Any, rows: Sequence[Row]) -> None:
    page.set_size_inches(8, 2.6)
    names = list(rows[0].samples)
    panels = page.subplots(1, len(rows), sharey=True)
    for axes, row in zip(panels, rows):
        medians = [row.median(name) for name in row.samples]
        bars = axes.barh([names.index(name) for name in row.samples], medians, height=0.6,
                         color=[INK] + [AHEAD] * (len(medians) - 1))
        axes.bar_label(bars, [with_unit(median, row.unit) for median in medians], padding=3)
        axes.set(title=row.measure, xticks=[], xlim=(0, 1.4 * max(medians)))
        axes.spines["bottom"].set_visible(False)
    panels[0].set_yticks(range(len(names)), names)
    panels[0].invert_yaxis()


def plot_probes(page: Any, rows: Sequence[Row]) -> None:
    page.set_size_inches(8, 5.5)
    panels = page.subplots(2, 2, height_ratios=(3, 2))
    for row in rows:
        loads, colour = row.samples["load"], COLOURS[row.measure]
        for axes, search in zip(panels[int(row.measure == "chaining")], ("hit", "miss")):
            if row.measure in THEORY:
                steps = [loads[0] + (loads[-1] - loads[0]) * step / 40 for step in range(41)]
                curve = steps, list(map(THEORY[row.measure][search], steps))
            else:
                curve = list(loads), list(row.samples[f"predicted_{search}"])
            axes.plot(*curve, color=colour, linewidth=1)
            axes.plot(loads, row.samples[search], "o", color=colour, markersize=3.5,
                      label=row.measure)
            axes.set(xlabel="Load", ylabel=f"Probes per {search}")
    panels[0][1].set_yscale("log", base=2)
    panels[0][1].yaxis.set_major_formatter("{x:g}")
    for left, _ in panels:
        left.legend(loc="upper left")


PLOTS = {"peers": (plot_peers, ("batches", "unary", "shapes", "peers")),
         "engines": (plot_engines, ("engines",)),
         "probes": (plot_probes, ("probes",))}


def draw(results: Results, directory: Path) -> None:
    rcParams.update(STYLE)
    for name, (plot, parts) in PLOTS.items():
        if rows := [row for part in parts for row in results.get(part, [])]:
            page = figure.Figure()
            plot(page, rows)
            page.savefig(directory / f"{name}.svg", transparent=True,
                         metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
