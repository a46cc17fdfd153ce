"""Finding the combstruct productions in Maple text as people paste it, and parsing them.

Productions come in runs: the inside of a set, or a statement. All the runs make one grammar, unless they
define a name in two ways. The rest of the text is passed over, unless it may change the grammar.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from lark import Lark, Token, Tree, UnexpectedToken

from species.language.syntax.maple_program import OPENING, Constants, MapleProgram
from species.language.syntax.tokens import bracket_fault, grammar_text, span_of
from species.support.diagnostics import Diagnostic, InputError, Source, Span, invalid
from species.support.text import require_no_terminal_code
from species.support.traversal import reachable

CONSTRUCTORS = ("Union", "Prod", "Set", "PowerSet", "Sequence", "Cycle", "Subst")
_GRAMMAR_WORDS = (*CONSTRUCTORS, "Atom", "Epsilon")
# With these, the grammar that Maple uses is not the one that is written.
_REWRITING = ("subs", "algsubs", "subsop", "eval", "map", "minus", "intersect", "select", "remove")
# These take a grammar, and give something else.
_COMMANDS = ("count", "draw", "allstructs", "iterstructs", "gfeqns", "gfsolve", "gfseries")
# An equation among the arguments of these is a test or a substitution, and no production.
_TESTS = ("evalb", "is", "if", "ifelse", "piecewise", "subs", "algsubs", "eval")
_LABELLINGS = {"labelled": True, "labeled": True, "unlabelled": False, "unlabeled": False}

MapleProduction: TypeAlias = Tree[Token]


class Specification(NamedTuple):
    """`start` and `labelled` are known where the text has Maple's `[A, grammar, labelled]`."""

    productions: list[MapleProduction]
    start: str | None
    labelled: bool | None
    notes: list[Diagnostic]


class _Request(NamedTuple):
    """A list that may be `[A, grammar, labelled]`, with the runs that its grammar is known to have."""

    name: str
    runs: list[range]
    labelled: bool | None


def specification(source: Source) -> Specification:
    return _Reader(source).specification()


def name_of(node: Any) -> str:
    return _indexed_name(node.children)


def _indexed_name(parts: list[Token]) -> str:
    first, *indices = (part.strip("`") for part in parts)
    return f"{first}[{','.join(indices)}]" if indices else str(first)


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._lark = Lark(
            grammar_text("combstruct.lark"),
            parser="lalr",
            lexer="basic",
            start=["productions", "sum", "other"],
            propagate_positions=True,
        )
        tokens = list(self._lark.lex(source.text))
        require_no_terminal_code(source, (token.start_pos or 0 for token in tokens))
        if fault := bracket_fault(tokens, source):
            raise InputError(fault)
        self._program = MapleProgram(tokens)
        self._words, self._tokens = self._program.words, self._program.tokens
        self._runs = self._about_classes(sorted(self._equations(), key=lambda run: run.start))
        self._run_at = {i: run for run in self._runs for i in run}
        self._words_in_runs = {self._words[i] for i in self._run_at}
        self._constants = Constants(self._program, self._lark, source.text)

    def specification(self) -> Specification:
        self._require_written_out()
        requests = list(self._requests())
        parsed = {run: self._parsed(run) for run in self._runs_in_use(requests)}
        if not parsed:
            hint = "a grammar looks like `{T = Prod(Z, Set(T))}`"
            raise invalid(f"{self._source.name} holds no combstruct grammar", None, "", hint)
        kept, notes = list(parsed), []
        if self._are_rivals(parsed) and len(kept := self._last_grammar(parsed)) < len(parsed):
            message = "the text has several grammars that define the same name, and the last is converted"
            hint = "to convert another, give it a file of its own"
            place = self._span(max(kept, key=lambda run: (self._is_set(run), run.start)))
            notes.append(Diagnostic(message, place, "", (hint,), severity="note"))
        productions = [production for run in kept for production in parsed[run]]
        classes = {name_of(production.children[0]) for production in productions}
        # A request that names no known grammar is taken to be for the one that is converted.
        requests = [each for each in requests if set(each.runs) <= set(kept) and (each.runs or not notes)]
        named = [each for each in requests if each.name in classes] or requests
        start = named[0].name if named and named[0].name in classes else None
        labellings = {each.labelled for each in named if each.name == named[0].name} - {None}
        if not labellings:
            text = self._words[kept[-1].start if notes else 0 :]
            labellings = {_LABELLINGS[word] for word in text if word in _LABELLINGS}
        return Specification(productions, start, labellings.pop() if len(labellings) == 1 else None, notes)

    def _span(self, part: range) -> Span:
        first, last = self._tokens[part[0]], self._tokens[part[-1]]
        return Span(self._source, first.start_pos or 0, last.end_pos or 0)

    def _equations(self) -> Iterator[range]:
        """The insides of braces that hold equations; or with no braces, all that follows any `sys :=`."""
        program, words = self._program, self._words
        for i, word in enumerate(words):
            if word == "{" and "=" in words[i : program.partner[i]] and not self._is_substitution(i):
                yield range(i + 1, program.partner[i])
        for statement in program.statements():
            spelled = words[statement.start : statement.stop]
            # In a loop or a branch, a statement may run any number of times.
            block = program.blocks[statement.start]
            if "{" in spelled or "}" in spelled or block is not block.scope:
                continue
            if spelled[1:2] == [":="] and _starts_production(spelled[2:]):
                yield statement[2:]
            elif _starts_production(spelled):
                yield statement

    def _is_substitution(self, brace: int) -> bool:
        """Whether the set says what to replace, as in `subs({a = b}, x)` and `eval(x, {a = b})`."""
        call, end = self._program.enclosing[brace], self._program.partner[brace]
        if self._program.callee(call) == "subs":
            return self._words[end + 1] == ","
        return self._program.callee(call) == "eval" and self._words[brace - 1] == ","

    def _about_classes(self, runs: list[range]) -> list[range]:
        """Leave out equations such as `x = 1`, unless there are no others."""
        words = self._words
        certain = {run for run in runs if any(words[i] in _GRAMMAR_WORDS for i in run)}
        names = {"Z", *(words[i] for run in certain for i in run if self._program.is_name(i))}

        def names_a_class(run: range) -> bool:
            return any(words[i - 1] == "=" and words[i] in names and words[i - 2] != ")" for i in run)

        return [run for run in runs if run in certain or names_a_class(run)] if certain else runs

    def _is_set(self, run: range) -> bool:
        return self._words[run.start - 1] == "{"

    def _is_assignment(self, run: range) -> bool:
        return not self._is_set(run) and any(self._words[i] == ":=" for i in run)

    def _written(self, part: range) -> Iterator[int]:
        """The positions in an expression: only the first of a run, and none in a command such as `count`."""
        i = part.start
        while i < part.stop:
            if self._program.callee(i) not in _COMMANDS:
                yield i
                i = self._run_at[i].stop if i in self._run_at else i + 1
            else:
                i = self._program.partner[i] + 1

    def _expanded(self, part: range) -> list[int]:
        """The same, with the values of the names in it."""

        def values(part: range) -> Iterator[range]:
            names = (i for i in self._written(part) if i not in self._run_at)
            return (binding.value for i in names if (binding := self._program.binding(i)))

        return [i for value in reachable([part], values) for i in self._written(value)]

    def _runs_in(self, part: range) -> list[range]:
        found = {self._run_at[i] for i in self._expanded(part) if i in self._run_at}
        return sorted(found, key=lambda run: run.start)

    def _computes(self, i: int) -> bool:
        """Whether a word outside the runs builds a class, or rewrites what it is applied to."""
        if i in self._run_at or (self._program.is_call(i, "eval") and len(self._program.items(i + 1)) == 1):
            return False
        return self._words[i] in (*_GRAMMAR_WORDS, *_REWRITING)

    def _require_written_out(self) -> None:
        """No part of a grammar may be passed over with the statements around it."""
        for i in self._computed_parts():
            hint = "have Maple print the grammar with `lprint`, and convert that"
            message = "only a grammar that is written out as a set of productions can be converted"
            place = span_of(self._tokens[i], self._source)
            raise invalid(message, place, "Maple would have to run this", hint)

    def _computed_parts(self) -> Iterator[int]:
        program, words = self._program, self._words
        for i, word in enumerate(words):
            if i in self._run_at:
                continue
            if word in _GRAMMAR_WORDS:
                if not self._runs or self._is_lost_production(i):
                    yield i
            elif word in _REWRITING:
                if self._computes(i) and self._rewrites_a_run(i):
                    yield i
            elif grammar := self._grammar_at(i):
                positions = self._expanded(grammar)
                if any(position in self._run_at for position in positions):
                    yield from filter(self._computes, positions)
            elif word == ":=" and not program.in_procedure(i) and (earlier := program.binding(i - 1)):
                # A grammar is replaced by what Maple makes of it, as in `G := subs(a = b, G)`.
                computing = list(filter(self._computes, self._written(program.expression(i + 1, ":="))))
                if computing and earlier.position < i and self._runs_in(earlier.value):
                    yield computing[0]

    def _grammar_at(self, i: int) -> range | None:
        """The expression that this word takes as a grammar, as the bracket of `count(...)` does."""
        if self._program.callee(i) in _COMMANDS:
            return self._program.items(i)[0]
        if self._words[i] == "union" and not self._program.in_procedure(i):
            return self._program.expression(i + 1, ",", ":=", "union")
        if self._words[i] == "[" and (items := self._request_items(i)) and self._labelling(items) is not None:
            return items[1]
        return None

    def _is_lost_production(self, i: int) -> bool:
        """Whether a word of combstruct follows `A =` outside the runs, as in `seq(A[i] = Prod(...))`."""
        program, words = self._program, self._words
        if program.in_procedure(i) or words[i - 1] not in ("=", ":="):
            return False
        bracket = program.enclosing[i]
        if words[bracket] in ("[", "{"):
            bracket = program.enclosing[bracket]
        if program.callee(bracket) in _TESTS:
            return False
        before = next(j for j in range(i, -2, -1) if program.is_separator(j))
        return not {"if", "elif", "while"}.intersection(words[max(before, 0) : i])

    def _rewrites_a_run(self, i: int) -> bool:
        """Whether `subs` or its like is applied to written productions, or puts a class into a grammar."""
        program = self._program
        if self._words[i + 1] == "(":
            operands = range(i + 1, program.partner[i + 1])
        else:
            operands = range(program.partner.get(i - 1, i - 1), program.expression(i + 1, ",").stop)
        written = list(self._written(operands))
        if any(j in self._run_at for j in written):
            return not program.in_procedure(i) or all(program.in_procedure(run.start) for run in self._runs)
        return any(self._words[j] in _GRAMMAR_WORDS for j in written) and bool(self._runs_in(operands))

    def _request_items(self, bracket: int) -> list[range] | None:
        before = self._tokens[bracket - 1]
        is_index = before.type == "NAME" and before not in ("do", "then", "else", "return", "in")
        items = self._program.items(bracket)
        # The last word of the line above may be Maple's own output, which has no semicolon.
        is_list = not is_index or before.line != self._tokens[bracket].line
        return items if is_list and len(items) in (2, 3) and all(items) else None

    def _requests(self) -> Iterator[_Request]:
        for i, word in enumerate(self._words):
            if word == "[" and i not in self._run_at and (items := self._request_items(i)):
                runs, labelled = self._runs_in(items[1]), self._labelling(items)
                if labelled is not None or not all(map(self._is_assignment, runs)):
                    yield _Request(self._class_name(items[0]), runs, labelled)
                elif len(items) == 2 and not runs and self._is_unknown(items[1]):
                    yield _Request(self._class_name(items[0]), [], None)

    def _is_unknown(self, part: range) -> bool:
        """Whether this is one name that the text never explains, as `sys` may be."""
        word = self._tokens[part.start]
        is_name = len(part) == 1 and word.type == "NAME" and not self._program.bindings(part.start)
        return is_name and word not in self._words_in_runs

    def _followed(self, part: range) -> range:
        """What a name stands for, as after `A := T`. For `for A in [T, F]` that is the first item."""
        seen = set()
        while len(part) == 1 and part not in seen and (binding := self._program.binding(part.start)):
            seen.add(part)
            if not binding.value or binding.value.start in self._run_at:
                break
            part = binding.value
        return part

    def _labelling(self, items: list[range]) -> bool | None:
        return _LABELLINGS.get(self._words[self._followed(items[2]).start].strip("`")) if items[2:] else None

    def _class_name(self, written: range) -> str:
        defined = self._words[written.start] in self._words_in_runs
        spelled = self._constants.substituted(written if defined else self._followed(written))
        return _indexed_name([word for word in spelled if word not in ("[", ",", "]")] or spelled)

    def _runs_in_use(self, requests: list[_Request]) -> list[range]:
        """A run in a procedure counts only if a request reads it, or there is no grammar outside."""
        inside = {run for run in self._runs if self._program.in_procedure(run.start)}
        read = {run for request in requests for run in request.runs}
        in_use = [run for run in self._runs if run not in inside or run in read]
        if all(map(self._is_assignment, in_use)):
            in_use = [*in_use, *filter(self._is_set, inside)] or self._runs
        # A set in a procedure may use a class that is assigned there, as in `F := Set(T)`.
        scopes = {self._program.blocks[run.start].scope for run in in_use}
        used, spelled = set(in_use), {self._words[i] for run in in_use for i in run}
        while needed := [
            run
            for run in inside - used
            if self._program.blocks[run.start].scope in scopes and self._words[run.start] in spelled
        ]:
            used.update(needed)
            spelled.update(self._words[i] for run in needed for i in run)
        return [run for run in self._runs if run in used]

    def _are_rivals(self, parsed: dict[range, list[MapleProduction]]) -> bool:
        """Whether a name is defined in two ways. `Z` is an atom in any grammar that does not define it."""
        bodies: dict[str, Any] = {"Z": Tree("name", [Token("NAME", "Atom")])}
        productions = (production for run in parsed.values() for production in run)
        return any(
            bodies.setdefault(name_of(each.children[0]), each.children[-1]) != each.children[-1]
            for each in productions
        )

    def _last_grammar(self, parsed: dict[range, list[MapleProduction]]) -> list[range]:
        """The last run, those that are united with it, and the statements that define what they lack."""
        grammars = [run for run in parsed if self._is_set(run)]
        grammars = grammars or [run for run in parsed if not self._is_assignment(run)]
        if not grammars:
            return list(parsed)
        unions = (runs for runs in map(self._runs_in, self._unions()) if grammars[-1] in runs)
        kept = [run for run in next(unions, grammars[-1:]) if run in parsed]
        defined = {name_of(production.children[0]) for run in kept for production in parsed[run]}
        statements: dict[str, list[range]] = {}
        for run in (run for run in parsed if not self._is_set(run)):
            for name in {name_of(production.children[0]) for production in parsed[run]} - defined:
                # A later equation replaces an earlier. A later assignment may build on it, so both are kept.
                statements[name] = [*(statements.get(name, []) if self._is_assignment(run) else []), run]

        def needed(run: range) -> Iterator[range]:
            names = (name_of(node) for production in parsed[run] for node in production.find_data("name"))
            return (statement for name in names for statement in statements.get(name, []))

        return sorted(reachable(kept, needed), key=lambda run: run.start)

    def _unions(self) -> Iterator[range]:
        """Each expression that may unite runs, as `A union B` and `{eq1, eq2}` do, from the last."""
        program, words = self._program, self._words
        for i in reversed(range(len(words))):
            if words[i] in ("union", "{"):
                start = i
                while not (program.is_separator(start - 1) or words[start - 1] in (*OPENING, ",", ":=")):
                    start = min(start - 1, program.partner.get(start - 1, start))
                part = program.expression(start, ",", ":=")
                if "union" in words[part.start : part.stop] or i + 1 not in self._run_at:
                    yield part

    def _parsed(self, run: range) -> list[MapleProduction]:
        parser, tokens = self._lark.parse_interactive(start="productions"), self._constants.substituted(run)
        try:
            for token in tokens:
                parser.feed_token(token)
            return list(parser.feed_eof(tokens[-1]).children)
        except UnexpectedToken as error:
            at_end = error.token.type == "$END"
            span = span_of(tokens[-1] if at_end else error.token, self._source)
            message = (
                "the grammar breaks off here" if at_end else f"`{span.text}` cannot stand here in a grammar"
            )
            hint = "each production is written out, as in `T = Prod(Z, Set(T, card <= 3))`"
            raise invalid(message, span, "", hint) from None


def _starts_production(words: list[str]) -> bool:
    after = words.index("]") + 1 if words[1:2] == ["["] and "]" in words else 1
    if words[after : after + 1] == [":="]:
        return any(word in _GRAMMAR_WORDS for word in words[after + 1 : after + 2])
    return words[after : after + 1] == ["="]
