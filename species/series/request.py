"""A request for exact coefficients, with the facts about it that decide which method answers it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, TypeGuard

from species.algebra.polynomial import EDGE_VARIABLE
from species.series import tuning
from species.series.engines import costs, edge_factor, modular
from species.series.engines.lazy import Evaluator
from species.series.rings.exact import Caps, Rationals, Ring, exact_ring
from species.series.terms import nodes
from species.series.terms.arithmetic import summands
from species.series.terms.homogeneous import by_excess
from species.series.terms.nodes import Term
from species.support.execution import executor

if TYPE_CHECKING:
    from species.series.engines.modular.engine import Engine


@dataclass
class Request:
    """The arguments of `coefficients`. Each fact is worked out when a route first asks for it."""

    term: Term
    orders: Sequence[int]
    caps: Caps
    # `coefficients.Delegating`, which makes requests itself and so cannot be imported here.
    evaluator_class: Callable[[Ring, Sequence[int], bool], Evaluator]
    modulus: int | None = None
    streams_only: bool = False
    fewest_edges: int = 0
    nonnegative: bool = False

    @property
    def horizon(self) -> int:
        return max(self.orders[-1:], default=0)

    @property
    def markers(self) -> Caps:
        return {name: cap for name, cap in self.caps.items() if name != EDGE_VARIABLE}

    @cached_property
    def cost(self) -> costs.Cost:
        """The estimate for streams of big integers, against which the other methods are measured."""
        return costs.estimate(self.term, self.horizon, self.caps)

    @cached_property
    def ring(self) -> Ring:
        return Rationals() if self.horizon < tuning.FLINT_ORDER and not self.caps else exact_ring(self.caps)

    @cached_property
    def evaluator(self) -> Evaluator:
        return self.evaluator_over(self.ring)

    def evaluator_over(self, ring: Ring) -> Evaluator:
        return self.evaluator_class(ring, range(self.horizon + 1), self.streams_only)

    @cached_property
    def layers(self) -> dict[int, Term] | None:
        """The parts of the term by excess, edges minus labels, if it has finitely many."""
        return by_excess(self.term)

    @cached_property
    def selections(self) -> list[tuple[nodes.Select, Fraction]]:
        """The summands that are selections and can be computed on their own, with their coefficients."""
        return [(part, c) for part, c in summands(self.term) if stands_alone(part)]

    @property
    def is_sparse(self) -> bool:
        """Whether to skip the orders in between. They are many, or would each take an enumeration."""
        if len(self.orders) * tuning.SPARSE_ORDERS_GAP < self.horizon:
            return True
        return len(self.orders) == 1 and costs.is_enumerated(self.term)

    @cached_property
    def is_long_chain(self) -> bool:
        return sum(map(costs.is_solved, costs.dependencies(self.term))) >= tuning.LONG_CHAIN_EQUATIONS

    @property
    def has_many_edges(self) -> bool:
        """Whether the expansion in w is long enough that a way round it may pay."""
        most_edges = self.caps.get(EDGE_VARIABLE) or 0
        return (
            most_edges > tuning.FEW_EDGES_PER_LABEL * self.horizon
            and self.cost.seconds > tuning.KERNEL_START_SECONDS
        )

    @cached_property
    def plan_in_q(self) -> edge_factor.PlanInQ | None:
        return edge_factor.plan_in_q(self.term, self.orders, self.caps)

    @cached_property
    def kernel(self) -> Engine | None:
        """The term compiled for the modular engine, at the positive orders, if that engine can compute it."""
        if not self.horizon or not modular.is_available():
            return None
        from species.series.engines.modular.engine import Engine
        from species.series.engines.modular.hoisting import hoisted, markers
        from species.series.engines.modular.program import compiled

        orders = [n for n in self.orders if n]
        worth_hoisting = len(orders) == 1 and EDGE_VARIABLE in self.caps and markers(self.term)
        program = compiled(hoisted(self.term, orders[0]) if worth_hoisting else self.term, self.evaluator)
        engine = program and Engine(program, orders, self.caps)
        return engine if engine and engine.feasible else None

    @cached_property
    def faster_kernel(self) -> Engine | None:
        """The `kernel`, if it may be used and beats big integers. A short job does not even compile it."""
        if self.streams_only or self.cost.seconds <= tuning.KERNEL_START_SECONDS:
            return None
        if self.horizon > tuning.SLOW_TO_ESTIMATE_ORDER and not self.modulus:
            executor().expect(self.cost.seconds / (tuning.KERNEL_SPEEDUP_BY_ORDER * self.horizon))
        return self.kernel if self.kernel and self.kernel.seconds <= self.cost.seconds else None


@dataclass
class SelectionRequest:
    """For the coefficients of a selection's argument, or any others that the selection treats the same."""

    selection: nodes.Select
    argument: Request

    @cached_property
    def periods(self) -> list[edge_factor.Period]:
        """The selection's period in the number of edges at each order. Empty unless every order has one."""
        periods = []
        for n in self.argument.orders:
            if (period := edge_factor.period(self.selection, n)) is None:
                return []
            periods.append(period)
        return periods

    @property
    def reads_only_parity(self) -> bool:
        if len(set(self.periods)) != 1:
            return False
        start, length, weight = self.periods[0]
        return start == 0 and length == 2 and weight != 0


def stands_alone(selection: Term) -> TypeGuard[nodes.Select]:
    """Whether the term is a selection by edges or markers whose argument can be a request of its own.

    It cannot if a recursion inside passes through such a selection, since the requests would never end.
    """
    if not (isinstance(selection, nodes.Select) and selection.bound):
        return False
    rules = (part for part in costs.dependencies(selection.argument) if isinstance(part, nodes.Recursive))
    inside = (part for rule in rules for part in costs.dependencies(rule))
    return not any(isinstance(part, nodes.Select) and part.bound for part in inside)
