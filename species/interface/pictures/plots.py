"""Plots of distributions and of probabilities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from species.interface.pictures.images import default_style, legible

Curve: TypeAlias = Sequence[tuple[float, float]]

_MOST_LABELLED = 12
_REAL_AXES = ("μ", "m/n", "p")


def _blank(title: str, x: str, y: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.6, 4.2))
    axes = figure.add_subplot()
    _label(axes, title, x, y)
    return figure, axes


def _label(axes: Axes, title: str, x: str, y: str) -> None:
    axes.set_title(legible(title), parse_math=False)
    axes.set_xlabel(legible(x), parse_math=False)
    axes.set_ylabel(legible(y), parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    if x not in _REAL_AXES:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


@default_style()
def histogram(title: str, name: str, probabilities: Mapping[int, float], mean: float) -> Figure:
    figure, axes = _blank(title, name, "probability")
    seen = [k for k, value in probabilities.items() if value > 1e-5 * max(probabilities.values())]
    axes.bar(seen, [probabilities[k] for k in seen], color="#56B4E9")
    axes.set_xlim(min(seen) - 1.5, max(seen) + 1.5)
    axes.axvline(mean, color="#D55E00", linestyle="--", label=f"mean {mean:.5g}")
    axes.legend(frameon=False)
    return figure


@default_style()
def curves(
    title: str, x: str, y: str, lines: Mapping[str, Curve], limit: Sequence[tuple[float, float, float]] = ()
) -> Figure:
    """`limit` has an error with each point."""
    figure, axes = _blank(title, x, y)
    _draw_curves(axes, lines, limit)
    return figure


@default_style()
def stacked(title: str, x: str, panels: Mapping[str, Mapping[str, Curve]]) -> Figure:
    """The curves of each quantity, one above another."""
    figure = Figure(figsize=(6.6, 1.4 + 2.8 * len(panels)))
    for i, (y, lines) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(len(panels), 1, i)
        _label(axes, title if i == 1 else "", x, y)
        _draw_curves(axes, lines, ())
    return figure


def _draw_curves(axes: Axes, lines: Mapping[str, Curve], limit: Sequence[tuple[float, float, float]]) -> None:
    for label, points in lines.items():
        marker = "." if len(points) < 60 and not limit or len(points) == 1 else ""
        axes.plot(
            [x for x, _ in points], [y for _, y in points], marker=marker, linewidth=1.1, label=label or None
        )
    if limit:
        xs, ys, errors = zip(*limit, strict=True)
        axes.errorbar(
            xs, ys, errors, color="black", linewidth=1.8, marker="o", markersize=2.5, label="limit (estimate)"
        )
    if limit or 1 < len(lines) <= _MOST_LABELLED:
        axes.legend(frameon=False)


@default_style()
def ratios(title: str, lines: Mapping[str, Sequence[tuple[int, float, float]]]) -> Figure:
    """Each point has n, a ratio that tends to 1, and log10 of its distance from 1."""
    figure, above = _blank(title, "", "exact / formula")
    figure.set_size_inches(6.6, 6.4)
    above.set_subplotspec(figure.add_gridspec(2, 1)[0])
    below = figure.add_subplot(2, 1, 2, sharex=above, xlabel="n", ylabel="log₁₀ of the relative error")
    below.spines[["top", "right"]].set_visible(False)
    below.grid(alpha=0.25)
    above.axhline(1, color="black", linewidth=0.6)
    for label, points in lines.items():
        sizes = [n for n, _, _ in points]
        above.plot(
            sizes, [ratio for _, ratio, _ in points], marker=".", markersize=3, linewidth=1.1, label=label
        )
        below.plot(sizes, [error for _, _, error in points], marker=".", markersize=3, linewidth=1.1)
    # At the first sizes a formula may be far off.
    low, high = above.get_ylim()
    above.set_ylim(max(low, 0), min(high, 2))
    above.legend(frameon=False)
    return figure
