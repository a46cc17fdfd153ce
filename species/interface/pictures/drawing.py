"""Plain objects as trees; and graphs, digraphs and implication digraphs, with components coloured by kind."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, Patch
from matplotlib.path import Path

from species.core.models.derivations import Derivation
from species.core.models.structures import Structure
from species.interface.formats.diagrams import diagram
from species.interface.pictures.images import default_style, legible
from species.interface.pictures.layout import NODE_RADIUS, Placed, corners, extent, placed, tidy
from species.interface.pictures.routing import Router, parabola
from species.objects.oracle.invariants import Component, Invariants
from species.support.diagnostics import refused

_MOST_NODES, _MOST_ARCS = 80, 500
_MOST_COMPONENTS, _MOST_LINKS = 1_500, 6_000
_INCHES_PER_UNIT, _LARGEST_INCHES = 0.55, 22
# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = {
    "contradictory": "#D55E00",
    "source": "#56B4E9",
    "sink": "#009E73",
    "inner": "#F0E442",
    "isolated": "#BBBBBB",
}


def _kind(component: Component) -> str:
    return "contradictory" if component.contradictory else component.position


class _Panel(NamedTuple):
    """One picture: what to add to its title, points that span it, and how to paint it at a given scale."""

    title: str
    points: list[complex]
    paint: Callable[[Axes, float], None]
    kinds: frozenset[str] = frozenset()


class _Arc(NamedTuple):
    """`points` span the arc. A loop has no `radii`; any other arc stops that far short of its two ends."""

    points: list[complex]
    inside: bool  # Whether both ends are in one component.
    bend: float = 0
    radii: tuple[float, float] | None = None


@default_style()
def drawn(
    objects: Sequence[Structure | Derivation], condensation: bool = False, titles: Sequence[str] = ()
) -> Figure:
    """A grid of pictures. An object that is too large to show whole is shown by its condensation."""
    if not objects:
        raise refused("there is no object to draw")
    panels = [
        _graph_panel(each, condensation) if isinstance(each, Structure) else _term_panel(each)
        for each in objects
    ]
    boxes = [corners(panel.points) for panel in panels]
    width = max(2.5, *((high - low).real for low, high in boxes))
    height = max(2.5, *((high - low).imag for low, high in boxes))
    columns = min(len(panels), max(1, round(math.sqrt(len(panels) * height / width * 1.4))))
    rows = math.ceil(len(panels) / columns)
    scale = min(_INCHES_PER_UNIT, _LARGEST_INCHES / max(columns * width, rows * height))
    panel_width, panel_height = width * scale, height * scale
    total_width, total_height = columns * (panel_width + 0.3), rows * (panel_height + 0.4)
    figure = Figure(figsize=(total_width, total_height))
    for i, (panel, box) in enumerate(zip(panels, boxes, strict=True)):
        left, bottom = (i % columns + 0.02) / columns, 1 - (i // columns + 1) / rows
        axes = figure.add_axes((left, bottom, panel_width / total_width, panel_height / total_height))
        x, y = sum(box).real / 2, sum(box).imag / 2
        axes.set(xlim=(x - width / 2, x + width / 2), ylim=(y - height / 2, y + height / 2))
        axes.set_axis_off()
        panel.paint(axes, 72 * scale)
        axes.set_title(legible(", ".join([*titles[i : i + 1], panel.title])), fontsize=9, parse_math=False)
    if kinds := [kind for kind in _COLOURS if any(kind in panel.kinds for panel in panels)]:
        handles = [Patch(facecolor=_COLOURS[kind], label=kind) for kind in kinds]
        figure.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False, fontsize=9
        )
    return figure


def _disc(axes: Axes, points_per_unit: float, centre: complex, radius: float, colour: str, text: str) -> None:
    place = centre.real, centre.imag
    axes.add_patch(Circle(place, radius, facecolor=colour, edgecolor="#333333", linewidth=0.6, zorder=3))
    size = points_per_unit * min(0.27, 2.6 * radius / max(1, len(text)))
    axes.text(*place, text, ha="center", va="center_baseline", fontsize=size, zorder=4)


def _term_panel(term: Derivation) -> _Panel:
    vertices = diagram(term)
    if len(vertices) > _MOST_LINKS:
        raise refused(f"this is too large to draw: the limit is {_MOST_LINKS:,} nodes")
    places = tidy([vertex.parent for vertex in vertices])

    def paint(axes: Axes, points_per_unit: float) -> None:
        ends = [
            (places[v.parent], place)
            for v, place in zip(vertices, places, strict=True)
            if v.parent is not None
        ]
        lines = [[(end.real, end.imag) for end in edge] for edge in ends]
        axes.add_collection(LineCollection(lines, color="#222222", linewidth=min(0.9, points_per_unit / 20)))
        for vertex, place in zip(vertices, places, strict=True):
            colour = _COLOURS["inner" if vertex.pointed else "source"] if vertex.is_atom else "white"
            _disc(axes, points_per_unit, place, NODE_RADIUS / (1 if vertex.text else 3), colour, vertex.text)

    low, high = corners(places)
    title = f"n = {sum(vertex.is_atom and '*' not in vertex.text for vertex in vertices)}"
    return _Panel(title, [low - 0.5 - 0.5j, high + 0.5 + 0.5j], paint)


def _graph_panel(structure: Structure, condensation: bool) -> _Panel:
    whole = Invariants(structure)
    nodes, arcs = sum(len(component.nodes) for component in whole.components), len(structure.arcs())
    condensed = condensation or (nodes > _MOST_NODES or arcs > _MOST_ARCS) and not structure.model.symmetric
    links = arcs - sum(map(len, whole.arcs_inside.values())) * condensed
    if (len(whole.components) if condensed else nodes) > _MOST_COMPONENTS or links > _MOST_LINKS:
        raise refused(
            f"this is too large to draw: the limits are {_MOST_COMPONENTS:,} components "
            f"and {_MOST_LINKS:,} arcs between them"
        )
    layout = placed(whole, condensed)
    routes = _routed(whole, layout, condensed)
    # A long arc bulges far past the nodes, and must stay clear of the title and of the other pictures.
    points = [point for arc in routes for point in arc.points]
    for spot in layout:
        half = extent(whole, spot.nodes.values(), spot.radius, condensed) + 0.15 + 0.35j
        points += spot.centre - half, spot.centre + half
    title = f"n = {whole.n}, m = {whole.m}" + (", condensation" if condensed else "")
    kinds = frozenset(() if structure.model.symmetric else map(_kind, whole.components))
    return _Panel(title, points, partial(_paint_graph, whole, layout, routes, condensed), kinds)


def _paint_graph(
    whole: Invariants,
    layout: list[Placed],
    arcs: list[_Arc],
    condensed: bool,
    axes: Axes,
    points_per_unit: float,
) -> None:
    model = whole.structure.model
    disc = partial(_disc, axes, points_per_unit)
    if model.signed:
        axes.axvline(0, color="#CCCCCC", linewidth=0.7, linestyle=":", zorder=0)
    for component, centre, radius, nodes in layout:
        colour = _COLOURS["source" if model.symmetric else _kind(component)]
        if condensed:
            names = " ".join(map(_name, component.nodes))
            disc(centre, radius, colour, names if len(component.nodes) <= 2 else f"size {component.size}")
            continue
        if len(nodes) > 1 and not model.symmetric:
            axes.add_patch(
                Circle((centre.real, centre.imag), radius, facecolor=colour, alpha=0.2, linewidth=0, zorder=1)
            )
        for node, point in nodes.items():
            disc(point, NODE_RADIUS, colour, _name(node))
    _paint_arcs(arcs, not model.symmetric, axes, points_per_unit)


def _routed(whole: Invariants, layout: list[Placed], condensed: bool) -> list[_Arc]:
    symmetric = whole.structure.model.symmetric
    home = {node: spot for spot in layout for node in spot.nodes}
    arcs = {(home[a].nodes[a], home[b].nodes[b]): home[a] is home[b] for a, b in whole.structure.arcs()}
    radii = {
        point: spot.radius if condensed else NODE_RADIUS for spot in layout for point in spot.nodes.values()
    }
    router, found = Router(radii), []
    for (start, end), inside in arcs.items():
        if start != end:
            bend = router.bend(start, end, two_way=not symmetric and (end, start) in arcs)
            found.append(_Arc(parabola(start, end, bend), inside, bend, (radii[start], radii[end])))
        elif not condensed:
            neighbours = [other for arc in arcs if start in arc for other in arc if other != start]
            found.append(_Arc(_loop(start, router.free_direction(start, neighbours)), inside))
    return found


def _paint_arcs(arcs: list[_Arc], directed: bool, axes: Axes, points_per_unit: float) -> None:
    for arc in arcs:
        course: dict[str, Any]
        if arc.radii:
            start, end = arc.points[0], arc.points[-1]
            course = {
                "posA": (start.real, start.imag),
                "posB": (end.real, end.imag),
                "shrinkA": points_per_unit * arc.radii[0],
                "shrinkB": points_per_unit * arc.radii[1],
                "connectionstyle": f"arc3,rad={arc.bend}",
            }
        else:
            controls = [(point.real, point.imag) for point in arc.points]
            course = {"path": Path(controls, [Path.MOVETO, *[Path.CURVE3] * 4])}
        arrow = FancyArrowPatch(
            arrowstyle="-|>" if directed else "-",
            mutation_scale=0.26 * points_per_unit,
            color="#222222" if arc.inside else "#777777",
            linewidth=min(0.9, points_per_unit / 40),
            zorder=2,
            clip_on=False,
            **course,
        )
        axes.add_patch(arrow)


def _loop(centre: complex, direction: complex) -> list[complex]:
    """The control points of a teardrop that leaves a node's rim and comes back to it, in two parabolas."""
    shape = [cmath.rect(1, 0.5), 2.1 + 1.15j, 2.1, 2.1 - 1.15j, cmath.rect(1, -0.5)]
    return [centre + NODE_RADIUS * direction * point for point in shape]


def _name(node: int) -> str:
    return str(node) if node > 0 else f"¬{-node}"
