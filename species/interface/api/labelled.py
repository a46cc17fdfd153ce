"""One labelled object, as the user holds it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from species.algebra.polynomial import Monomial
from species.core.models.derivations import Derivation
from species.core.models.model import Edge
from species.core.models.structures import Structure
from species.interface.api.running import working
from species.interface.formats import writers
from species.support.diagnostics import RefusedError
from species.support.process_state import exclusive

if TYPE_CHECKING:
    from species.objects.listing.objects import Built


@dataclass(frozen=True, repr=False)
class Labelled:
    """A graph, digraph, formula or plain term on the labels 1..n. Families make these; do not build one.

    >>> next(species.family("GRAPH").objects(2, m=1))
    graph{1-2}
    """

    _structure: Structure
    _term: Derivation | None = None
    _marks: Monomial = ()

    @property
    def sort(self) -> str:
        """`plain`, `graph`, `digraph` or `cnf`.

        >>> species.family("DAG").sample(3).sort
        'digraph'
        """
        return str(self._structure.model)

    @property
    def n(self) -> int:
        """The number of vertices or variables.

        >>> species.family("SAT").sample(5).n
        5
        """
        return self._structure.n

    @property
    def m(self) -> int:
        """The number of edges, arcs or clauses.

        >>> species.family("DICYCLE").sample(5).m
        5
        """
        return self._structure.m

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The edges, arcs or clauses, sorted. A clause is two literals, with a minus for negation.

        A unit clause is `(x, x)`. A sample with repeats has all its edges, in the order of drawing.

        >>> species.family("CSCC").sample(2).clauses
        ((-1, -2), (-1, 2), (1, -2), (1, 2))
        """
        return self._structure.edges

    arcs = clauses = edges

    @property
    def term(self) -> str | None:
        """How an object of a plain family is built.

        >>> species.family("SET(Z)").sample(3).term
        '{1, 2, 3}'
        """
        return None if self._term is None else str(self._term)

    @property
    def marks(self) -> Mapping[str, int]:
        """The exponent of each of the family's markers.

        >>> species.family("DICYCLE").marking(u="m").sample(4).marks
        {'u': 4}
        """
        return dict(self._marks)

    @property
    def _shown(self) -> Structure | Derivation:
        return self._structure if self._term is None else self._term

    @exclusive()
    def to_networkx(self) -> Any:
        """The graph or digraph; for a formula, its implication digraph on the literals.

        >>> sorted(species.family("CSCC").sample(2).to_networkx())
        [-2, -1, 1, 2]
        """
        from species.objects.oracle.invariants import to_networkx

        return to_networkx(self._structure)

    def to_dimacs(self, comments: Sequence[str] = ()) -> str:
        """A formula in DIMACS form, after any comments.

        >>> species.family("CSCC").sample(2).to_dimacs().splitlines()[:2]
        ['p cnf 2 4', '-1 -2 0']
        """
        return writers.as_dimacs(self._structure, comments)

    def to_dot(self, name: str = "object", comments: Sequence[str] = ()) -> str:
        """The object in Graphviz's language.

        >>> "1 -> 2" in species.family("DICYCLE").sample(2).to_dot()
        True
        """
        return writers.as_dot(self._shown, name, comments)

    def to_json(self) -> str:
        """One line of JSON, as `--format jsonl` writes it.

        >>> print(species.family("DICYCLE").sample(2).to_json())
        {"n": 2, "arcs": [[1, 2], [2, 1]]...}
        """
        return writers.as_json(self._structure, self.term or "", self.marks)

    @working()
    def draw(self, path: str | PathLike[str], condensation: bool = False) -> None:
        """Write a picture, as SVG, PNG or PDF by the file's name.

        >>> species.family("DAG").sample(5).draw("dag.svg")
        >>> "<svg" in Path("dag.svg").read_text()
        True
        """
        from species.interface.formats.files import write_file
        from species.interface.pictures.drawing import drawn
        from species.interface.pictures.images import encoded, image_format

        kind = image_format(Path(path))
        write_file(Path(path), encoded(drawn([self._shown], condensation), kind))

    @working()
    def _repr_svg_(self) -> str | None:
        from species.interface.pictures.drawing import drawn
        from species.interface.pictures.images import encoded

        try:
            return encoded(drawn([self._shown]), "svg").decode()
        except RefusedError:
            return None

    def __repr__(self) -> str:
        return writers.as_text(self._structure, self.term or "", self.marks)


def labelled(found: Iterable[Built], markers: Iterable[str]) -> Iterator[Labelled]:
    """The objects as the user gets them. Each has an exponent for every marker, and only a plain one keeps
    its term.
    """
    zeros = dict.fromkeys(markers, 0)
    for structure, term, marks in found:
        exponents = () if marks is None else tuple((zeros | dict(marks)).items())
        yield Labelled(structure, term if structure.model.is_plain else None, exponents)
