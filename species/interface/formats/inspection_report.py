"""What `inspect` prints, as text and as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from species.core.models.clause_list import Finding, Integers
from species.questions.implication_digraph import POSITIONS, ImplicationDigraph
from species.questions.inspection import Inspection

Memberships: TypeAlias = Mapping[str, Mapping[str, Any]]

_MOST_COMPONENTS, _MOST_LITERALS = 60, 200
_ITEMS_AT_ONCE = 50_000


def text_lines(found: Inspection, families: Memberships | None) -> Iterator[str]:
    formula = found.formula
    counts = f"{_number_of(formula.n, 'variable')}, {_number_of(formula.m, 'clause')}"
    yield counts if formula.m == formula.clauses_read else f"{counts} (of {formula.clauses_read} in the file)"
    for finding in formula.found:
        yield f"found: {finding.message} (first on line {finding.line})"
    if found.satisfiable:
        yield "satisfiable"
        yield f"assignment: {_literals(found.assignment(_MOST_LITERALS), total=formula.n)}"
    else:
        yield "unsatisfiable"
    if found.contradictory_cycle is not None:
        yield f"contradictory cycle: {_literals(found.contradictory_cycle, ' -> ')}"
    yield from _component_lines(found.digraph, "contradictory", 0)
    yield from _component_lines(found.digraph, "ordinary", found.unlisted_components)
    if found.spine is None:
        yield "spine: not computed, since it takes long: ask for it with `--spine`"
    elif len(found.spine):
        yield f"spine: {_number_of(len(found.spine), 'literal')}: {_literals(found.spine)}"
    else:
        yield "spine: 0 literals"
    if families is not None:
        yield "families:" if families else "families: the spec defines no cnf family"
        yield from (f"  {name}: {_verdict(membership)}" for name, membership in families.items())


def _number_of(number: int, noun: str) -> str:
    """With no commas among the digits, since scripts read these lines."""
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def _literals(literals: Integers, joint: str = " ", total: int = 0) -> str:
    text = joint.join(map(str, literals[:_MOST_LITERALS].tolist()))
    more = max(total, len(literals)) - _MOST_LITERALS
    return f"{text} ... and {more:,} more (see --format json)" if more > 0 else text


def _component_lines(digraph: ImplicationDigraph, kind: str, unlisted: int) -> Iterator[str]:
    own = np.flatnonzero(digraph.contradictory == (kind == "contradictory"))
    own = own[np.argsort(-digraph.sizes[own], kind="stable")]
    tally = dict(zip(POSITIONS, np.bincount(digraph.positions[own], minlength=4).tolist(), strict=True))
    tally["isolated"] += unlisted
    total = len(own) + unlisted
    if not total:
        yield f"{kind} components: 0"
        return
    commonest = sorted(filter(tally.get, tally), key=lambda position: -tally[position])
    yield f"{kind} components: {total} ({', '.join(f'{tally[each]} {each}' for each in commonest)})"
    shown = own[:_MOST_COMPONENTS]
    if total > _MOST_COMPONENTS:
        shown = shown[digraph.sizes[shown] > 1]
    for i in shown.tolist():
        position = POSITIONS[digraph.positions[i]]
        yield f"  {position}, size {digraph.sizes[i]}: {_literals(digraph.members(i, i))}"
    if len(shown) < total:
        largest = digraph.sizes[own[len(shown) :]].max(initial=1)
        yield f"  {total - len(shown):,} of size at most {largest} are not shown (see --format json)"


def _verdict(membership: Mapping[str, Any]) -> str:
    text = {True: "yes", False: "no", None: "not known"}[membership["member"]]
    if membership["member"] and membership["weight"] != "1":
        text += f", with weight {membership['weight']}"
    return f"{text}: {membership['reason']}" if "reason" in membership else text


def json_pieces(found: Inspection, families: Memberships | None) -> Iterator[str]:
    """One line of JSON, in pieces, so that millions of components are never held as objects."""
    formula = found.formula
    yield f'{{"n": {formula.n}, "m": {formula.m}, "satisfiable": {json.dumps(found.satisfiable)}'
    lists = {
        "assignment": found.assignment(formula.n) if found.satisfiable else None,
        "contradictory_cycle": found.contradictory_cycle,
        "spine": found.spine,
    }
    for name, literals in lists.items():
        yield f', "{name}": '
        yield from ["null"] if literals is None else _json_list(_literal_runs(literals))
    yield ', "components": '
    yield from _json_list(_component_runs(found.digraph))
    rest: dict[str, Any] = {
        "unlisted_components": found.unlisted_components,
        "unused": found.unused,
        "clauses_read": formula.clauses_read,
        "found": list(map(_json_finding, formula.found)),
        "warnings": list(map(_json_finding, formula.doubts)),
    }
    if families is not None:
        rest["families"] = families
    yield f", {json.dumps(rest).removeprefix('{')}\n"


def _json_finding(finding: Finding) -> dict[str, Any]:
    return {"kind": finding.kind, "count": finding.times, "line": finding.line, "message": finding.message}


def _json_list(runs: Iterator[str]) -> Iterator[str]:
    yield f"[{next(runs, '')}"
    yield from (f", {run}" for run in runs)
    yield "]"


def _literal_runs(literals: Integers) -> Iterator[str]:
    for low in range(0, len(literals), _ITEMS_AT_ONCE):
        yield json.dumps(literals[low : low + _ITEMS_AT_ONCE].tolist())[1:-1]


def _component_runs(digraph: ImplicationDigraph) -> Iterator[str]:
    for low in range(0, digraph.count, _ITEMS_AT_ONCE):
        high = min(low + _ITEMS_AT_ONCE, digraph.count)
        literals = digraph.members(low, high - 1).tolist()
        starts = (digraph.starts[low : high + 1] - digraph.starts[low]).tolist()
        columns = (digraph.contradictory, digraph.positions, digraph.sizes, digraph.edges)
        rows = zip(*(column[low:high].tolist() for column in columns), starts[:-1], starts[1:], strict=True)
        yield ", ".join(
            f'{{"kind": "{"contradictory" if contradictory else "ordinary"}", '
            f'"position": "{POSITIONS[position]}", "size": {size}, "edges": {edges}, '
            f'"literals": {literals[start:end]}}}'
            for contradictory, position, size, edges, start, end in rows
        )
