"""Reading a 2-CNF formula from DIMACS, or from lines of two literals. Every guess is reported."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from species.core.models.clause_list import ClauseList, Finding, Integers
from species.core.models.structures import Structure
from species.interface.formats.compression import read_unpacked
from species.interface.formats.dimacs_scanner import Header, Numbers, scanned
from species.support import limits
from species.support.diagnostics import Source, counted, invalid
from species.support.text import decode

# For each kind of unusual clause: its name, and what is made of it.
_KINDS = {
    "unit": ("unit clause", "where (x) is the arc from -x to x"),
    "literal_twice": ("clause", "in which a literal stands twice"),
    "repeated": ("repeated clause", "read once"),
    "tautology": ("tautological clause", "left out as always true"),
    "empty": ("empty clause", "so the formula is unsatisfiable"),
}


def read_dimacs(path: Path) -> Structure:
    """The formula, with a Python warning for all that is unusual in the file."""
    clauses = read_clauses(str(path))
    for finding in (*clauses.doubts, *clauses.found):
        warnings.warn(clauses.warning(finding), stacklevel=3)
    return clauses.structure()


def read_clauses(path: str) -> ClauseList:
    name, data = read_unpacked(path, limits.DIMACS_BYTES)
    return parse_dimacs(Source(name, decode(data, name).content))


def parse_dimacs(source: Source) -> ClauseList:
    header, numbers, doubts = scanned(source)
    if header is None:
        header, numbers = _bare_header(numbers, doubts)
    ends = _clause_ends(numbers, header, doubts)
    n = _variables(numbers, header, doubts)
    if header and header.clauses not in (None, len(ends)):
        message = (
            f"the header promises {counted(header.clauses or 0, 'clause')}, and the file has {len(ends):,}: "
            "it may be cut short or edited"
        )
        doubts.append(Finding("clause_count", header.span.line, message))
    pairs, found = _clauses(numbers, ends, n)
    return ClauseList(source.name, n, pairs, len(ends), tuple(found), tuple(doubts))


def _bare_header(numbers: Numbers, doubts: list[Finding]) -> tuple[Header | None, Numbers]:
    """In a file with no `p` line, the counts that open it, and the numbers that follow them."""
    ends = numbers.line_ends()
    if len(numbers) == len(ends) and (len(numbers) == 0 or numbers.values.any()):
        message = f"{numbers.source.name} is not a DIMACS CNF file: it has no header and no clauses"
        raise invalid(message, numbers.span(0, 0) if len(numbers) else None, "")
    _require_one_formula(numbers, ends)
    length, variables, clauses = _opening_counts(numbers, ends)
    line, first = int(numbers.lines[0]), numbers.values[: ends[0] + 1]
    if not length:
        message = "there is no header, so the file may be cut short"
        if len(first) <= 2 and (first > 0).all():
            message += "; the first line is read as a clause, since it does not fit as counts"
        doubts.append(Finding("no_header", line, message))
        return None, numbers
    span = numbers.span(0, length - 1)
    counts = [(variables, "variable"), (clauses, "clause")]
    meaning = " and ".join(counted(count, noun) for count, noun in counts if count is not None)
    message = f"the first line, `{span.text}`, is read as a header for {meaning}, though it could be a clause"
    doubts.append(Finding("bare_header", line, message))
    return Header(span, variables, clauses), numbers[length:]


def _opening_counts(numbers: Numbers, ends: Integers) -> tuple[int, int | None, int | None]:
    """How many of the first numbers are counts, and the variables and clauses that they promise."""
    length = int(ends[0]) + 1
    first, rest, lines = numbers.values[:length].tolist(), numbers.values[length:], len(ends) - 1
    if length > 2 or min(first) <= 0 or not lines:
        return 0, None, None
    largest = int(np.abs(rest).max())
    if length == 1:
        if ends[1] == 1 and rest[0] == lines - 1 and np.abs(rest[1:]).max() <= first[0]:
            return 2, first[0], lines - 1
        if first[0] == lines < largest:
            return 1, None, lines
        return 1, first[0], None
    n, m = first
    if m != lines and (n, m) == (lines, largest):
        return 2, m, n
    # Where clauses end in 0, a line with none is no clause. Elsewhere the counts must be plausible.
    if not rest.all() or m == lines or largest <= n:
        return 2, n, m
    return 0, None, None


def _require_one_formula(numbers: Numbers, ends: Integers) -> None:
    """Exercises often give a number of formulae, and then each under its own line `n m`."""
    values, place, formulae = numbers.values, 1, 0
    if ends[0] != 0 or len(values) != 2 * len(ends) - 1 or np.abs(values).max() <= values[0]:
        return
    while place < len(values) and min(values[place : place + 2]) > 0:
        n, m = values[place : place + 2].tolist()
        if np.abs(values[place + 2 : place + 2 + 2 * m]).max(initial=0) > n:
            return
        place, formulae = place + 2 + 2 * m, formulae + 1
    if place == len(values) and formulae == values[0]:
        hint = "give each formula a file of its own, without this line"
        raise invalid("the file is a list of formulae", numbers.span(0, 0), "this counts them", hint)


def _clause_ends(numbers: Numbers, header: Header | None, doubts: list[Finding]) -> Integers:
    """The index of the last number of each clause."""
    zeros, line_ends = np.flatnonzero(numbers.values == 0), numbers.line_ends()
    promised = header.clauses if header else None
    is_dimacs = header is not None and header.span.text[0] in "pP"
    if not len(numbers):
        return zeros
    last, last_line = len(numbers) - 1, int(numbers.lines[-1])
    if not len(zeros) and not (is_dimacs and promised == 1 and len(numbers) <= 2):
        if is_dimacs:
            message = "no clause ends in 0, so each line is read as a clause"
            doubts.append(Finding("no_zeros", int(numbers.lines[0]), message))
        return line_ends
    if numbers.values[last]:
        doubts.append(Finding("unfinished", last_line, "the last clause has no 0: the file may be cut short"))
        zeros = np.append(zeros, last)
    elif promised == len(zeros) - 1 and last > 0 and numbers.values[last - 1] == 0:
        message = (
            "the header does not count this last 0, so it is read as the end of the file; "
            "a solver may read it as an empty clause"
        )
        doubts.append(Finding("closing_zero", last_line, message))
        zeros = zeros[:-1]
    open_lines = line_ends[:-1][numbers.values[line_ends[:-1]] != 0]
    if len(open_lines) and promised != len(zeros):
        place = int(open_lines[0])
        if not is_dimacs:
            label, hint = "expected 0 after this", "variables are numbered from 1, and 0 ends a clause"
            raise invalid("some lines end in 0, and some do not", numbers.span(place, place), label, hint)
        message = "this line has no 0, so its clause is read on into the next"
        doubts.append(Finding("open_line", int(numbers.lines[place]), message))
    return zeros


def _variables(numbers: Numbers, header: Header | None, doubts: list[Finding]) -> int:
    labels = np.abs(numbers.values)
    largest, too_many = int(labels.max(initial=0)), f"the limit of {limits.DIMACS_VARIABLES:,} variables"
    if largest > limits.DIMACS_VARIABLES:
        place = int(labels.argmax())
        raise invalid(f"this literal is past {too_many}", numbers.span(place, place))
    if header is None:
        return largest
    if header.variables is None:
        message = "the header does not give the number of variables, so the largest is taken"
        doubts.append(Finding("variable_count", header.span.line, message))
        return largest
    if header.variables > limits.DIMACS_VARIABLES:
        raise invalid(f"the formula has more than {too_many}", header.span)
    if largest > header.variables:
        message = (
            f"the header promises {counted(header.variables, 'variable')}, "
            f"and the file has variable {largest}: it may be cut short or edited"
        )
        doubts.append(Finding("variable_count", header.span.line, message))
    return max(largest, header.variables)


def _clauses(numbers: Numbers, ends: Integers, n: int) -> tuple[Integers, list[Finding]]:
    """The distinct clauses that give arcs, and the unusual ones that were met."""
    if not len(ends):
        return np.empty((0, 2), np.int64), []
    starts = np.append(0, ends[:-1] + 1)
    values = numbers.values[: ends[-1] + 1]
    labels, lengths = np.abs(values), ends - starts + 1
    high = np.maximum.reduceat(labels, starts)
    low = np.minimum(np.minimum.reduceat(np.where(labels > 0, labels, n), starts), high)

    def occurrences(literal: Integers) -> Integers:
        return np.add.reduceat(values == np.repeat(literal, lengths), starts, dtype=np.int64)

    low_true, low_false, high_true, high_false = map(occurrences, (low, -low, high, -high))
    empty, literals = high == 0, lengths - (values[ends] == 0)
    on_low, on_high = low_true + low_false, high_true + high_false
    wide = np.flatnonzero(on_low + on_high < literals)
    if len(wide):
        start, end = int(starts[wide[0]]), int(ends[wide[0]])
        message = f"this is not a 2-SAT formula: it has {counted(len(wide), 'clause')} on over two variables"
        raise invalid(message, numbers.span(start, end), f"a {literals[wide[0]]}-literal clause")
    tautology = ~empty & ((low_true * low_false > 0) | (high_true * high_false > 0))
    kept = np.flatnonzero(~empty & ~tautology)
    pairs = np.column_stack([np.where(low_true, low, -low), np.where(high_true, high, -high)])[kept]
    _, firsts = np.unique(pairs[:, 0] * (2 * n + 1) + pairs[:, 1], return_index=True)
    places = {
        "unit": kept[low[kept] == high[kept]],
        "literal_twice": kept[np.maximum(on_low, on_high)[kept] > 1],
        "repeated": np.delete(kept, firsts),
        "tautology": np.flatnonzero(tautology),
        "empty": np.flatnonzero(empty),
    }
    found = []
    for kind, (noun, outcome) in _KINDS.items():
        if times := len(places[kind]):
            line = int(numbers.lines[starts[places[kind][0]]])
            found.append(Finding(kind, line, f"{counted(times, noun)}, {outcome}", times))
    return pairs[firsts], found
