"""A family, and all that can be asked of it."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any, cast

from species.algebra.expressions import TRUE, Expr, apply
from species.algebra.polynomial import EDGE_VARIABLE, Rational
from species.core import tree
from species.core.models.model import CNF, PLAIN
from species.core.walk import markers
from species.interface.api import arguments
from species.interface.api.arguments import Real, expression_text, natural
from species.interface.api.labelled import Labelled, labelled
from species.interface.api.ranges import (
    EdgeCounts,
    Naturals,
    Reals,
    naturals,
    one_edge_count,
    runs,
    sample_sizes,
)
from species.interface.api.running import lazily, working
from species.language.modules import RESERVED_MARKERS
from species.language.syntax.parser import text_source
from species.questions.compiler.compilation import Compilation
from species.questions.count_table import Table, family_counts, tabulated
from species.questions.counting import warn_of_a_value_at_one
from species.questions.series_counts import SeriesCounts
from species.questions.specialised import Specialised
from species.support import limits
from species.support.diagnostics import invalid
from species.support.execution import executor

if TYPE_CHECKING:
    from species.core.properties.statistic import Statistic
    from species.equations.printing.equations import Equations
    from species.equations.printing.steps import Step
    from species.interface.api.sweeps import Record
    from species.questions.asymptotics.quantity import Quantity
    from species.questions.asymptotics.results import Asymptotics
    from species.questions.asymptotics.window import Limit
    from species.questions.edge_probability import EdgeProbability
    from species.questions.statistics import Distribution

At = Mapping[str, Real] | None
Of = str | Callable[[Any], int]


class Family:
    """A definition or expression of a spec. One whose sort is `series` has only counts and equations.

    In every method, `at` gives values to markers, and a marker that is left out is 1.

    >>> species.family("DAG where connected")
    <digraph family DAG where connected>
    """

    def __init__(self, spec: Compilation, node: tree.Node, name: str) -> None:
        self._spec, self._node, self.name = spec, node, name

    @property
    def sort(self) -> str:
        """`plain`, `graph`, `digraph`, `cnf` or `series`.

        >>> species.family("SAT").sort
        'cnf'
        """
        return str(self._node.model) if isinstance(self._node, tree.Family) else "series"

    @property
    def model(self) -> str:
        """`simple`, or `loops` if its spec allows loops and unit clauses.

        >>> species.family("SAT", model="units").model
        'loops'
        """
        return "loops" if self._spec.models[CNF.sort].loops else "simple"

    @property
    def markers(self) -> tuple[str, ...]:
        """The markers that its weights may hold.

        >>> species.parse("marker u\\nA = SET(u*Z)")["A"].markers
        ('u',)
        """
        return tuple(sorted(markers(self._node)))

    def __repr__(self) -> str:
        kind = f"{self.sort} family" if isinstance(self._node, tree.Family) else "series"
        return f"<{kind} {self.name}>"

    def _repr_latex_(self) -> str:
        return self.gf()._repr_latex_()

    def _specialised(self, at: At = None) -> Specialised:
        if not isinstance(self._node, tree.Family):
            hint = f"read it as a family with `from_egf({self.name}, SORT)`, or name another definition"
            raise invalid(f"`{self.name}` is a series, not a family", self._node.span, "", hint)
        return Specialised(
            self._node, self._spec.translator, arguments.marker_values(at, self._known_markers)
        )

    def _with_edges(self, at: At) -> Specialised:
        """For a question about random edges."""
        from species.questions.probability import require_edges

        specialised = self._specialised(at)
        require_edges(specialised.family.model)
        return specialised

    @property
    def _known_markers(self) -> set[str]:
        return {*self._spec.module.markers, *self.markers}

    @working()
    def gf(self, type: str | None = None, *, unlabelled: bool = False, keep_signs: bool = False) -> Equations:
        """The equations, as `egf`, `graphic` or `implication`. By default, in the type that is shortest.

        With `unlabelled` they give the ordinary generating function of a plain family, and the cycle index
        of any other.

        >>> species.family("SET(Z)").gf()[0].rhs
        exp(z)
        >>> species.family("SEQ(Z)").gf(unlabelled=True)
        F(z) = 1/(1 - z)
        """
        group = arguments.group(unlabelled, keep_signs)
        if unlabelled:
            from species.questions.unlabelled import class_equations

            if type is not None:
                raise invalid("unlabelled equations have no type to choose")
            return class_equations(self._specialised().family, self.name, group)
        from species.equations.printing.equations import equations

        return equations(self._spec.translator, self.name, self._node, self._gf_type(type))

    @working()
    def to_spec(self, type: str | None = None, *, unlabelled: bool = False, keep_signs: bool = False) -> str:
        """The equations in the language itself, as a file whose last definition is this family.

        The language has no series for classes, so with `unlabelled` the equations are comments.

        >>> print(species.family("SET(CYC(Z))").to_spec(), end="")
        F_egf = 1/(1 - z)
        F = from_egf(F_egf, plain)
        """
        from species.questions.compiler.spec_writer import as_defined, as_spec

        if unlabelled or keep_signs:
            found = self.gf(type, unlabelled=unlabelled, keep_signs=keep_signs)
            comments = "".join(f"# {line}\n" for line in (*str(found).splitlines(), *found.notes))
            return comments + as_defined(self._spec, self._node, self.name, "a series has no classes")
        return as_spec(self._spec, self._node, self.name, self._gf_type(type))

    def _gf_type(self, type: str | None) -> tree.GFType:
        from species.equations.printing.equations import shortest_type

        return arguments.gf_type(type) or shortest_type(self._node, self._spec.translator.term(self._node))

    @working()
    def steps(self) -> list[Step]:
        """The derivation of the equations, one rule at a time.

        >>> species.family("SET(Z)").steps()[-1].equation.rhs
        exp(z)
        """
        from species.equations.printing.steps import steps

        return steps(self._spec.translator, self._node, self.name)

    @working()
    def count(
        self,
        n: int,
        m: int | str | None = None,
        *,
        ratio: Real | None = None,
        at: At = None,
        mod: int | None = None,
        repeats: bool = False,
        unlabelled: bool = False,
        keep_signs: bool = False,
        ordinary: bool = False,
    ) -> int:
        """The total weight at size n, or at n and m. Weights that are not whole can make it a `Fraction`.

        For a series it is n! times the coefficient of z^n, or of z^n w^m, and with `ordinary` the coefficient
        itself. With `repeats`, here and in the other methods, an object is a sequence of m edges, and the
        family judges the set of distinct ones. With `unlabelled`, isomorphic objects count once. Formulae are
        then taken up to renaming and changes of sign, or with `keep_signs` up to renaming alone.

        >>> species.family("DAG").count(4)
        543
        >>> species.family("DAG").count(4, unlabelled=True)
        31
        >>> species.family("tan(z)").count(5)
        16
        """
        found = self.counts(
            arguments.size(n),
            one_edge_count(arguments.size(n), m, ratio),
            at=at,
            mod=mod,
            repeats=repeats,
            unlabelled=unlabelled,
            keep_signs=keep_signs,
            ordinary=ordinary,
        )
        return cast(int, next(iter(found.values()), 0))

    @working()
    def counts(
        self,
        n: Naturals,
        m: Naturals | None = None,
        *,
        ratio: Reals | None = None,
        step: Real | None = None,
        by: str | Sequence[str] = (),
        at: At = None,
        mod: int | None = None,
        repeats: bool = False,
        unlabelled: bool = False,
        keep_signs: bool = False,
        ordinary: bool = False,
    ) -> dict[tuple[int, ...], Rational]:
        """Counts keyed by n, then m if it is given or `by` names it, then the exponents of the `by` markers.

        With n alone there is an entry for every size; otherwise zeros are left out.

        >>> species.family("DAG").counts(3, by="m")
        {(3, 0): 1, (3, 1): 6, (3, 2): 12, (3, 3): 6}
        """
        values, sizes = arguments.marker_values(at, self._known_markers), naturals(n, "n", limits.SIZE)
        by_edges, shown = arguments.counted_by(by, self._known_markers, values)
        wanted = EdgeCounts.of(m, ratio, step)
        columns = [EDGE_VARIABLE, *shown] if wanted or by_edges else shown
        modulus = None if mod is None else natural(mod, "the modulus", least=2)
        arguments.require_length(repeats, wanted)
        group = arguments.group(unlabelled, keep_signs, repeats)

        def table(sizes: Sequence[int]) -> Table:
            edges = wanted.at(sizes[-1]) if wanted else None
            if isinstance(self._node, tree.Series) and not (unlabelled or repeats):
                series = SeriesCounts(self._node, self._spec.translator, values)
                find = series.ordinary_counts if ordinary else series.counts
                return tabulated(sizes, find(sizes, edges, columns, modulus), columns)
            specialised = self._specialised(at)
            if ordinary:
                hint = "take `egf(A)` for the counts over n!, or `--unlabelled` to count classes"
                raise invalid(f"`ordinary` is for a series, and `{self.name}` is a family", None, "", hint)
            if edges is None and by_edges:
                edges = specialised.family.model.edge_counts(sizes[-1])
            found = family_counts(specialised, sizes, edges, shown, repeats, group, modulus)
            if edges is None and not unlabelled:
                warn_of_a_value_at_one(specialised, sizes[-1])
            return tabulated(sizes, found, columns)

        if wanted and wanted.varies:
            tables = (table([size]) for size in executor().tracked(sizes, "sizes"))
            return {key: count for each in tables for key, count in each.items()}
        return table(sizes)

    @working()
    def objects(
        self, n: int, m: Naturals | None = None, *, unlabelled: bool = False, keep_signs: bool = False
    ) -> Iterator[Labelled]:
        """Every object of size n, lazily, once for each of its derivations, or for each class of them.

        >>> sorted(each.arcs for each in species.family("DAG").objects(2))
        [(), ((1, 2),), ((2, 1),)]
        """
        from species.questions.listing import objects

        n, wanted, group = arguments.size(n), EdgeCounts.of(m), arguments.group(unlabelled, keep_signs)
        specialised = self._specialised()
        first, *others = runs(wanted.at(n), specialised.family.model.max_edges(n)) if wanted else [None]
        later = (each for span in others for each in objects(specialised, n, span, group))
        return lazily(labelled(chain(objects(specialised, n, first, group), later), self.markers))

    def sample(
        self,
        n: Naturals,
        m: int | str | None = None,
        *,
        ratio: Real | None = None,
        p: Real | None = None,
        seed: int | None = None,
        at: At = None,
        repeats: bool = False,
        unlabelled: bool = False,
    ) -> Labelled:
        """One object, drawn in proportion to its weight: at size n, at (n, m), or in the (n, p) model.

        With `unlabelled`, it is one isomorphism class of a plain family. For a plain labelled family, n may
        be a range. The object then has one of those sizes, and is drawn fairly among the objects of its own.

        >>> formula = species.family("SAT").sample(10, m=20, seed=1)
        >>> formula.n, formula.m
        (10, 20)
        >>> species.family("SET(Z*Z)").sample(range(7, 10)).n
        8
        """
        return next(
            self.samples(
                n, m, k=1, ratio=ratio, p=p, seed=seed, at=at, repeats=repeats, unlabelled=unlabelled
            )
        )

    @working()
    def samples(
        self,
        n: Naturals,
        m: int | str | None = None,
        *,
        ratio: Real | None = None,
        k: int,
        p: Real | None = None,
        seed: int | None = None,
        at: At = None,
        repeats: bool = False,
        unlabelled: bool = False,
    ) -> Iterator[Labelled]:
        """`k` independent draws as by `sample`. The same seed gives the same ones, wherever they are made.

        >>> [dag.m for dag in species.family("DAG").samples(5, m=6, k=3, seed=1)]
        [6, 6, 6]
        """
        from species.questions.sampling import class_samples, samples

        group = arguments.group(unlabelled, False, repeats, p)
        specialised = self._specialised(at)
        sizes = sample_sizes(n, specialised.family.model.is_plain and not unlabelled and not repeats)
        n, m, edge_p = self._model(sizes[-1], m, p, ratio, repeats)
        start = secrets.randbits(63) if seed is None else natural(seed, "the seed", least=-(1 << 200))
        count = natural(k, "k", 10**9)
        if unlabelled:
            found = class_samples(specialised, n, m, count, start, group)
        else:
            found = samples(
                specialised,
                n,
                m,
                edge_p,
                count,
                start,
                repeats=repeats,
                sizes=sizes if len(sizes) > 1 else (),
            )
        return lazily(labelled(found, self.markers))

    def _model(
        self, n: int, m: int | str | None, p: Real | None, ratio: Real | None, repeats: bool
    ) -> tuple[int, int | None, EdgeProbability | None]:
        from species.questions.edge_probability import edge_probability

        edges = one_edge_count(n, m, ratio)
        arguments.require_length(repeats, edges)
        if edges is not None and p is not None:
            raise invalid("give m or p, not both")
        return n, edges, None if p is None else edge_probability(expression_text(p), n)

    @working()
    def probability(
        self,
        n: int,
        m: int | str | None = None,
        *,
        ratio: Real | None = None,
        p: Real | None = None,
        mu: Real | None = None,
        digits: int = 20,
        at: At = None,
        repeats: bool = False,
    ) -> Decimal:
        """The chance that a random object is in the family, correctly rounded to `digits` significant digits.

        Give the number of edges, or the chance `p` of each (an expression in n will do), or a place `mu`
        in the critical window. For a weighted family this is the mean weight.

        >>> species.family("DAG").probability(3, p="1/2", digits=6)  # 25 of 64
        Decimal('0.390625')
        """
        arguments.require_single(n=n, m=m, p=p, mu=mu, ratio=ratio)
        [row] = self.probabilities(n, m, ratio=ratio, p=p, mu=mu, digits=digits, at=at, repeats=repeats)
        return cast(Decimal, row["probability"])

    @working()
    def probabilities(
        self,
        n: Naturals,
        m: Naturals | None = None,
        *,
        ratio: Reals | None = None,
        p: Reals | None = None,
        mu: Reals | None = None,
        step: Real | None = None,
        digits: int = 20,
        at: At = None,
        repeats: bool = False,
    ) -> list[Record]:
        """The rows of `species prob`, as dicts. Each of n, m, ratio, p and mu may be a list or a range.

        >>> species.family("SAT").probabilities([4], ratio=[1], digits=5)
        [{'n': 4, 'm': 4, 'probability': Decimal('0.99718'), 'ratio': Decimal('1')}]
        """
        from species.interface.api.sweeps import Sweep
        from species.questions.places import probabilities

        specialised, digits = self._with_edges(at), arguments.digits(digits)
        if m is None and p is None and mu is None and ratio is None:
            raise invalid("a probability needs a model: give one of m, p, mu and ratio")
        sweep = Sweep.of(specialised.family.model, n, m, p, mu, ratio, step, repeats)
        found = probabilities(specialised, sweep.places, digits, repeats)
        return sweep.rows([{"probability": each} for each in found], digits)

    def _statistic(self, of: Of) -> Statistic:
        family = self._specialised().family
        source = text_source(of, "--of") if isinstance(of, str) else arguments.callback(of, invariant=False)
        return self._spec.statistic(family, source)

    @working()
    def mean(
        self,
        n: int,
        m: int | str | None = None,
        *,
        of: Of,
        ratio: Real | None = None,
        p: Real | None = None,
        mu: Real | None = None,
        variance: bool = False,
        exact: bool = False,
        digits: int = 20,
        at: At = None,
        repeats: bool = False,
        unlabelled: bool = False,
        keep_signs: bool = False,
    ) -> Decimal | Fraction | tuple[Decimal | Fraction, ...]:
        """The mean of a statistic or of a marker's exponent, over the objects that `sample` would draw.

        It is correctly rounded, or with `exact` a fraction. With `variance`, the result is a pair of the two.

        >>> species.family("SAT").mean(4, 4, of="backbone", exact=True)
        Fraction(790, 883)
        """
        arguments.require_single(n=n, m=m, p=p, mu=mu, ratio=ratio)
        [row] = self.means(
            n,
            m,
            of=of,
            ratio=ratio,
            p=p,
            mu=mu,
            variance=variance,
            exact=exact,
            digits=digits,
            at=at,
            repeats=repeats,
            unlabelled=unlabelled,
            keep_signs=keep_signs,
        )
        found = cast("dict[str, Decimal | Fraction]", row)
        return (found["mean"], found["variance"]) if variance else found["mean"]

    @working()
    def means(
        self,
        n: Naturals,
        m: Naturals | None = None,
        *,
        of: Of,
        ratio: Reals | None = None,
        p: Reals | None = None,
        mu: Reals | None = None,
        step: Real | None = None,
        variance: bool = False,
        exact: bool = False,
        digits: int = 20,
        at: At = None,
        repeats: bool = False,
        unlabelled: bool = False,
        keep_signs: bool = False,
    ) -> list[Record]:
        """The rows of `species mean`, as dicts. A place at which the family is empty has none, and a warning.

        >>> species.family("DAG").means([2, 3], of="count(source)", exact=True)
        [{'n': 2, 'mean': Fraction(4, 3)}, {'n': 3, 'mean': Fraction(36, 25)}]
        """
        from species.interface.api.sweeps import Sweep
        from species.questions.means import MeanRequest, means

        group, digits = (
            arguments.group(unlabelled, keep_signs, repeats, mu if p is None else p),
            arguments.digits(digits),
        )
        specialised = self._specialised(at) if p is None and mu is None else self._with_edges(at)
        sweep = Sweep.of(specialised.family.model, n, m, p, mu, ratio, step, repeats)
        request = MeanRequest(
            specialised, self._statistic(of), variance, None if exact else digits, repeats, group
        )
        found = means(request, sweep.places)
        sweep.report_empty([not each for each in found], self.name)
        return sweep.rows([dict(zip(("mean", "variance"), each, strict=False)) for each in found], digits)

    @working()
    def threshold(
        self,
        n: int,
        *,
        level: Real = "1/2",
        in_: str = "m",
        digits: int = 20,
        at: At = None,
        repeats: bool = False,
    ) -> Record:
        """The row of `species threshold`: where the probability first reaches the level, in m or in p.

        It warns if there may be other crossings.

        >>> species.family("SAT").threshold(6)["m"]
        13
        """
        from species.interface.api.thresholds import threshold_row

        specialised, wanted = self._with_edges(at), Fraction(arguments.rational(level, "the level"))
        return threshold_row(
            specialised,
            self.name,
            natural(n, "n", limits.SIZE, least=1),
            wanted,
            in_,
            arguments.digits(digits),
            repeats,
        )

    @working()
    def asymptotics(
        self,
        *,
        p: Real | None = None,
        unlabelled: bool = False,
        terms: int = 3,
        digits: int = 20,
        at: At = None,
        of: Of | None = None,
        variance: bool = False,
    ) -> Asymptotics:
        """A formula for the count as n grows, or for the probability at `p`, which may depend on n.

        With `of`, it is for the mean of that statistic, or for its variance.

        >>> species.family("CONNECTED").asymptotics(p="1/2", terms=2).formula
        '1 - 2*n*2**(-n)'
        """
        from species.questions.asymptotics.growth import asymptotics

        arguments.group(unlabelled, keep_signs=False, p=p)
        quantity = None
        if unlabelled or variance or p is not None or of is not None:
            quantity = self._quantity(
                self._specialised(at) if p is None else self._with_edges(at), of, variance
            )
        return asymptotics(
            self._node,
            self._spec.translator,
            arguments.marker_values(at, self._known_markers),
            None if p is None else expression_text(p),
            unlabelled,
            natural(terms, "terms", 200, least=1),
            natural(digits, "digits", 1000, least=1),
            quantity,
        )

    @working()
    def window(
        self,
        mu: Real = 0,
        *,
        digits: int = 10,
        terms: int = 6,
        at: At = None,
        of: Of | None = None,
        variance: bool = False,
        method: str = "extrapolation",
    ) -> Limit:
        """The estimated limit in the critical window, to `digits` decimals, with `terms` coefficients.

        With `of`, it is the limit of a mean, or of a variance, over n to the power `exponent`.

        >>> species.family("SAT").window(mu=0, digits=5).limit
        Decimal('0.90622')
        """
        quantity = self._quantity(self._with_edges(at), of, variance)
        return self._limits(quantity, [Fraction(arguments.rational(mu, "mu"))], digits, terms, method)[0]

    def _quantity(self, specialised: Specialised, of: Of | None, variance: bool) -> Quantity:
        from species.questions.asymptotics.quantity import Quantity

        if variance and of is None:
            raise invalid("a variance needs a statistic", None, "", "give `--of`, or `of=` in Python")
        return Quantity(specialised, None if of is None else self._statistic(of), variance)

    @staticmethod
    def _limits(
        quantity: Quantity, mus: Sequence[Fraction], digits: int, terms: int, method: str
    ) -> list[Limit]:
        from species.questions.asymptotics import window_methods

        return window_methods.limits(
            quantity, mus, natural(digits, "digits", 60, least=1), natural(terms, "terms", 30), method
        )

    @working()
    def stats(
        self,
        n: int,
        m: int | str | None = None,
        *,
        ratio: Real | None = None,
        by: str | None = None,
        of: Of | None = None,
        p: Real | None = None,
        at: At = None,
        repeats: bool = False,
        unlabelled: bool = False,
        keep_signs: bool = False,
    ) -> Distribution:
        """The exact distribution `by` a marker or `m`, or `of` a statistic, over what `sample` would draw.

        >>> species.family("DAG").stats(3, by="m").mean
        Fraction(48, 25)
        """
        from species.questions.statistics import distribution

        group = arguments.group(unlabelled, keep_signs, repeats, p)
        specialised = self._specialised(at)
        if by is not None and of is None:
            arguments.require_markers({by} - {"m"}, self._known_markers)
        elif of is not None and by is None:
            by, marked = self._statistic(of).marked()
            specialised = replace(specialised, family=marked)
        else:
            raise invalid("give exactly one of `by`, for a marker or m, and `of`, for a statistic")
        n, m, edge_p = self._model(arguments.size(n), m, p, ratio, repeats)
        if edge_p and edge_p.exact is None:
            raise invalid(
                "an exact distribution needs a rational p", edge_p.expression.span, "this is irrational"
            )
        return distribution(specialised, by, n, m, edge_p.exact if edge_p else None, repeats, group)

    @working()
    def _made(self, text: str, *others: Family, new_markers: Iterable[str] = ()) -> Family:
        """The family that the language gives for an expression in this family, `_A`, and another, `_B`."""
        operands = dict(zip(("_A", "_B"), (self, *others), strict=False))
        known = [*new_markers, *(u for operand in operands.values() for u in operand.markers)]
        spec = _common_spec(self, *others)
        node = spec.expression(
            text_source(text, "<python>"), {k: v._node for k, v in operands.items()}, known
        )
        for key, operand in operands.items():
            text = text.replace(key, operand.name if operand.name.isidentifier() else f"({operand.name})", 1)
        return Family(spec, node, text if len(text) < 200 else "F")

    def _with(self, op: str, other: Family) -> Family:
        return self._made(f"_A {op} _B", other) if isinstance(other, Family) else NotImplemented

    def __add__(self, other: Family) -> Family:
        return self._with("+", other)

    def __sub__(self, other: Family) -> Family:
        return self._with("-", other)

    def __neg__(self) -> Family:
        return self._made("-_A")

    def __mul__(self, other: Family | Real) -> Family:
        """The labelled product, or a weight: a number, or a polynomial in the markers as text."""
        return (
            self._with("*", other)
            if isinstance(other, Family)
            else self._made(f"({expression_text(other)}) * _A")
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Real) -> Family:
        return self._made(f"_A / ({expression_text(other)})")

    def __pow__(self, exponent: int) -> Family:
        return self._made(f"_A ^ {natural(exponent, 'the exponent', limits.EXPONENT)}")

    def __rshift__(self, other: Family) -> Family:
        """The arrow product `->`, or the implication product `=>` if the other is a cnf family."""
        return self._with("=>" if getattr(other, "sort", None) == CNF.sort else "->", other)

    def __matmul__(self, other: Family) -> Family:
        """The product `<->` of graph families."""
        return self._with("<->", other)

    def __getitem__(self, condition: str) -> Family:
        """A restriction, as in `family["m - n == 1"]`."""
        if not isinstance(condition, str):
            raise TypeError('a family is restricted by text, as in family["n >= 2"]')
        return self._made(f"_A[{condition}]")

    def set(self, bounds: str = "") -> Family:
        """`SET` of the family, with any bounds such as `"card >= 2"`.

        >>> species.family("CYC(Z)").set("card == 2").count(4)
        11
        """
        return self._made(f"SET(_A, {bounds})" if bounds else "SET(_A)")

    def seq(self, bounds: str = "") -> Family:
        """`SEQ` of the family, with any bounds.

        >>> species.family("Z").seq().count(4)
        24
        """
        return self._made(f"SEQ(_A, {bounds})" if bounds else "SEQ(_A)")

    def cyc(self, bounds: str = "") -> Family:
        """`CYC` of the family, with any bounds.

        >>> species.family("Z").cyc().count(4)
        6
        """
        return self._made(f"CYC(_A, {bounds})" if bounds else "CYC(_A)")

    def where(self, condition: str | Callable[[Any], object], *, invariant: bool = False) -> Family:
        """Keep the objects that meet a property of the language, or any function of a networkx graph.

        `invariant` promises that the function ignores labels and signs, so that it runs once an orbit.

        >>> species.family("GRAPH").where("connected").count(4)
        38
        """
        if isinstance(condition, str):
            return self._made(f"_A where {condition}")
        return self._by_function(apply("and", arguments.callback(condition, invariant)), ())

    def marking(self, **statistics: str | Callable[[Any], int] | bool) -> Family:
        """Weigh each object by markers, to the power of statistics of the language or of functions.

        `invariant=True` promises of each function what it does in `where`.

        >>> species.family("DAG").marking(u="count(source)").counts(3, by="u")
        {(3, 1): 15, (3, 2): 9, (3, 3): 1}
        """
        # A marker may be called `invariant` too, but its statistic is never a Boolean.
        family, invariant = self, statistics.get("invariant") is True
        for marker, statistic in statistics.items():
            if marker == "invariant" and isinstance(statistic, bool):
                continue
            if marker in RESERVED_MARKERS:
                raise invalid(f"`{marker}` cannot be a marker: it is {RESERVED_MARKERS[marker]}")
            if isinstance(statistic, str):
                family = family._made(f"_A marking {marker} = {statistic}", new_markers=[marker])
            else:
                family = family._by_function(TRUE, ((marker, arguments.callback(statistic, invariant)),))
        return family

    @working()
    def _by_function(self, condition: Expr, marks: tuple[tuple[str, Expr], ...]) -> Family:
        node = self._spec.where(self._specialised().family, condition, marks)
        return Family(self._spec, node, f"{self.name} where a Python function")


def _common_spec(*operands: Family) -> Compilation:
    """The spec in which to combine families. A plain one has no edges, so it fits in either model."""
    first, *rest = [each for each in operands if each.sort not in (PLAIN.sort, "series")] or operands[:1]
    for other in rest:
        if other.model != first.model:
            message = f"`{first.name}` has the model `{first.model}`, and `{other.name}` has `{other.model}`"
            hint = 'families combine only within one model: make both with `model="loops"`'
            raise invalid(message, None, "", hint)
    return first._spec
