"""Figures of a sweep, and of one ledger."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from cgm import Ledger

from .figures import save_figure
from .results import Costs, Run

Results = dict[Run, Costs]

# Okabe and Ito's colours, which the colour-blind can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
_MARKERS = "os^vDPX*h"  # one more than the colours, so that pairs do not repeat with them


def plot_sweep(algorithms: dict[str, Results], path: str) -> None:
    """A row of panels per algorithm. A line follows the worst family, and dots show the others."""
    panels = [_against_ranks, _against_size, _h_against_share, _volume_against_share]
    if len({run.size for results in algorithms.values() for run in results}) == 1:
        panels.remove(_against_size)
    figure = Figure((3.5 * len(panels), 3.2 * len(algorithms)), layout="constrained")
    rows = figure.subplots(len(algorithms), len(panels), squeeze=False)
    for (name, results), row in zip(algorithms.items(), rows, strict=True):
        for draw, axes in zip(panels, row, strict=True):
            axes.set_xscale("log", base=2)
            axes.set_title(f"{_literal(name)}, {draw(axes, results)}", fontsize="medium")
            axes.xaxis.set_minor_locator(NullLocator())
            axes.legend(fontsize="x-small", frameon=False)
            _tidy(axes)
    save_figure(figure, path)


def _literal(text: str) -> str:
    """Matplotlib would take what stands between two dollar signs for a formula."""
    return text.replace("$", r"\$")


def _tidy(axes: Any) -> None:
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _lines(
    axes: Any,
    results: Results,
    point: Callable[[Run, Costs], tuple[float, float]],
    swept: str = "ranks",
) -> list[tuple[float, float]]:
    """Returns the worst points of the first method."""
    lines = []
    methods = dict.fromkeys(run.method for run in results)
    for method, colour, marker in zip(methods, cycle(_COLOURS), cycle(_MARKERS), strict=False):
        points: dict[int, list[tuple[float, float]]] = {}
        for run, costs in results.items():
            if run.method == method:
                points.setdefault(getattr(run, swept), []).append(point(run, costs))
        lines.append(sorted(max(group, key=lambda xy: xy[1]) for group in points.values()))
        axes.plot(*np.concatenate([*points.values()]).T, ".", color=colour, alpha=0.35)
        axes.plot(
            *np.transpose(lines[-1]),
            marker=marker,
            markersize=4,
            color=colour,
            label=_literal(method),
        )
    return lines[0]


def _at_largest(results: Results, field: str) -> tuple[Results, str]:
    most = max(getattr(run, field) for run in results)
    chosen = {run: costs for run, costs in results.items() if getattr(run, field) == most}
    if field == "ranks":
        return chosen, f"p = {most}"
    return chosen, f"n = {most:,}" if most & (most - 1) else f"n = $2^{{{most.bit_length() - 1}}}$"


def _against_ranks(axes: Any, results: Results) -> str:
    results, title = _at_largest(results, "size")
    ranks, rounds = np.transpose(_lines(axes, results, lambda run, c: (run.ranks, c.rounds)))
    if len(ranks) > 1:
        a, b = np.polyfit(np.log2(ranks), rounds, 1)
        label = f"fit: ${a:.1f}\\,\\log_2 p {b:+.0f}$"
        axes.plot(ranks, a * np.log2(ranks) + b, ":", color=_COLOURS[0], label=label)
    first = next(iter(results)).method
    bounds = {run.ranks: c.bound for run, c in results.items() if run.method == first and c.bound}
    if bounds:
        axes.plot(*np.transpose(sorted(bounds.items())), "--", color="grey", label="stated bound")
    axes.set_xticks(ranks, [f"{count:.0f}" for count in ranks])
    axes.set(xlabel="ranks p", ylabel="rounds")
    # A bound many times the measurements would flatten them.
    most = max(costs.rounds for costs in results.values())
    axes.set_ylim(0, 1.3 * min(max([most, *bounds.values()]), 3 * most))
    return title


def _against_size(axes: Any, results: Results) -> str:
    results, title = _at_largest(results, "ranks")
    _lines(axes, results, lambda run, costs: (run.size, costs.rounds), "size")
    most = max(costs.rounds for costs in results.values())
    axes.set(xlabel="size n", ylabel="rounds", ylim=(0, 1.3 * most))
    return title


def _h_against_share(axes: Any, results: Results) -> str:
    results, title = _at_largest(results, "size")
    line = _lines(axes, results, lambda run, costs: (costs.items / run.ranks, max(costs.max_h, 1)))
    shares = [share for share, _ in line]
    axes.plot(shares, shares, "--", color="grey", label="h = N/p")
    axes.set_yscale("log", base=2)
    axes.set(xlabel="share N/p", ylabel="largest h, in words")
    return title


def _volume_against_share(axes: Any, results: Results) -> str:
    results, title = _at_largest(results, "size")
    _lines(axes, results, lambda run, costs: (costs.items / run.ranks, costs.words / costs.items))
    most = max(costs.words / costs.items for costs in results.values())
    axes.set(xlabel="share N/p", ylabel="all words sent, over N", ylim=(0, 1.3 * most or 1))
    return title


def plot_timeline(ledger: Ledger, path: str, depth: int) -> None:
    """Which phase each round belongs to, and below that its h and its time."""
    names = [" / ".join(dict.fromkeys(row.phase[:depth])) or "(none)" for row in ledger]
    phases = list(dict.fromkeys(names))
    colours = [_COLOURS[phases.index(name) % len(_COLOURS)] for name in names]
    rounds, height = np.arange(1, len(names) + 1), 0.22 * len(phases) + 0.3
    figure = Figure((10, height + 3.6), layout="constrained")
    lanes, words, times = figure.subplots(3, sharex=True, height_ratios=[height, 1.5, 1.5])
    lanes.barh(names, 1, left=rounds - 0.5, color=colours)
    lanes.invert_yaxis()
    lanes.tick_params(axis="y", labelsize="small")
    lanes.set_title(
        f"{ledger.rounds} rounds on {ledger.ranks}{' simulated' * ledger.simulated} ranks"
    )
    words.bar(rounds, [row.h for row in ledger], 1, color=colours)
    words.set(yscale="symlog", ylabel="h, in words")
    computing = [1e3 * row.compute_seconds for row in ledger]
    times.bar(rounds, computing, 1, color=colours)
    if not ledger.simulated:
        waiting = [1e3 * row.communication_seconds for row in ledger]
        times.bar(rounds, waiting, 1, bottom=computing, color="0.8", label="communication")
        times.legend(fontsize="x-small", frameon=False)
    times.set(xlabel="round", ylabel="milliseconds")
    for axes in lanes, words, times:
        _tidy(axes)
    save_figure(figure, path)
