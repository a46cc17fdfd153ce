"""The outline of Maple text: its brackets, blocks and procedures, and what is assigned to each name.

Nothing is run. A paste may hold prose and Maple's own output too, so no outline is an error: a block that is
never ended runs to the end of its brackets. A position is an index into the tokens.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lark import Lark, Token, UnexpectedToken

OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
_BLOCK_ENDS = ("od", "fi", "end")
_SEPARATORS = (";", ":", "do", "then", "else", "elif", *_BLOCK_ENDS)
# These bind the index in `seq(..., k = 1..3)`.
_ITERATORS = ("seq", "add", "mul", "sum", "product")
_RELATIONS = ("=", "<", ">", "<=", ">=", "<>", "≤", "≥")
_LARGEST = 10**18


@dataclass(eq=False)
class MapleBlock:
    """The whole text, a procedure, the body of a loop, or one branch of an `if`."""

    outer: MapleBlock | None
    opener: str
    start: int

    def chain(self) -> Iterator[MapleBlock]:
        """This block, and those around it."""
        block: MapleBlock | None = self
        while block:
            yield block
            block = block.outer

    @property
    def scope(self) -> MapleBlock:
        """The procedure, or the whole text, to which a name that is assigned here belongs."""
        return next(block for block in self.chain() if block.opener in ("", "proc", "->"))


@dataclass(frozen=True)
class MapleBinding:
    """A name takes a value at `position`. `value` is empty if Maple supplies it, as for a parameter."""

    position: int
    value: range = range(0)


class MapleProgram:
    """The brackets of the tokens must be balanced."""

    def __init__(self, tokens: list[Token]) -> None:
        # A last separator stands for the end of the text, and at the index -1 for its start.
        self.tokens = [*tokens, Token("OTHER", ";")]
        self.words = list(map(str, self.tokens))  # Plain strings compare several times faster.
        self.partner: dict[int, int] = {}  # For a bracket or a `proc`, the position of its other end.
        self.enclosing: list[int] = []  # For each word, the opening bracket around it, or -1.
        self.blocks: list[MapleBlock] = []
        self._bindings: dict[tuple[str, MapleBlock], list[MapleBinding]] = defaultdict(list)
        self._unsettled: set[str] = set()  # Names that may change at any time, as a `global` may.
        self._outline()
        for i in range(len(tokens)):
            self._bind(i)
        for bindings in self._bindings.values():
            bindings.sort(key=lambda binding: binding.position)

    def _outline(self) -> None:
        opened: list[int] = []
        block = MapleBlock(None, "", -1)
        for i, word in enumerate(self.words):
            bracket = opened[-1] if opened else -1
            while block.outer and block.start > bracket and self._leaves(block, i):
                block = block.outer
            if word in (*_BLOCK_ENDS, "else", "elif") and block.outer and block.start > bracket:
                if block.opener == "proc":
                    self.partner[block.start] = i + (self.words[i + 1] == "proc")
                block = block.outer
            elif word in CLOSING:
                self.partner[i], self.partner[bracket] = bracket, i
                opened.pop()
            opens = word in ("do", "then", "else", "try", "use", "->") or self.is_call(i, "proc", "module")
            if opens and self.words[i - 1] != "end":
                block = MapleBlock(block, "proc" if word == "module" else str(word), i)
            self.enclosing.append(opened[-1] if opened else -1)
            self.blocks.append(block)
            if word in OPENING:
                opened.append(i)

    def _leaves(self, block: MapleBlock, i: int) -> bool:
        """Whether the word lies past a block that has no `end`. The body of `t -> ...` is one expression."""
        ends_expression = self.words[i] == "," or self.is_separator(i)
        return self.words[i] in CLOSING or (block.opener == "->" and ends_expression)

    def is_name(self, i: int) -> bool:
        return self.tokens[i].type == "NAME"

    def is_separator(self, i: int) -> bool:
        return self.words[i] in _SEPARATORS

    def is_call(self, i: int, *functions: str) -> bool:
        return self.words[i] in functions and self.words[i + 1] == "("

    def callee(self, bracket: int) -> str:
        """The function whose arguments this bracket opens: `count` also for `combstruct[count](`."""
        if self.words[bracket] != "(":
            return ""
        return self.words[bracket - 2 if self.words[bracket - 1] == "]" else bracket - 1].strip("`")

    def in_procedure(self, i: int) -> bool:
        return self.blocks[i].scope.outer is not None

    def statements(self) -> Iterator[range]:
        start = 0
        for i, word in enumerate(self.words):
            if self.is_separator(i) or (word == ")" and self.callee(self.partner[i]) == "proc"):
                yield range(start, i)
                start = i + 1

    def expression(self, start: int, *stops: str) -> range:
        """From `start` to the end of its statement or of its brackets, or to one of the `stops`."""
        i = start
        while not (self.is_separator(i) or self.words[i] in (*CLOSING, *stops)):
            i = self.partner.get(i, i) + 1
        return range(start, i)

    def items(self, bracket: int) -> list[range]:
        """What the commas inside an opening bracket separate."""
        found = [self.expression(bracket + 1, ",")]
        while self.words[found[-1].stop] == ",":
            found.append(self.expression(found[-1].stop + 1, ","))
        return found

    def _bind(self, i: int) -> None:
        word, words = self.words[i], self.words
        if word == ":=":
            target = self.partner[i - 1] - 1 if words[i - 1] == "]" else i - 1
            if words[target - 1] == "," and self.enclosing[i] == self.enclosing[self.blocks[i].start]:
                self._unsettle_before(target)  # As in `j, k := 1, 2`.
            value = self.expression(i + 1, ":=")
            self._add(target, self.blocks[i].scope, MapleBinding(i, value))
        elif word == "for":
            items = range(i + 3, i + 3)
            if words[i + 2 : i + 3] == ["in"] and words[i + 3] in ("[", "{"):
                items = self.items(i + 3)[0]
            self._add(i + 1, self.blocks[i].scope, MapleBinding(i, items))
        elif word == "->":
            for parameter in range(self.partner[i - 1] if words[i - 1] == ")" else i - 1, i):
                self._add(parameter, self.blocks[i], MapleBinding(i))
        elif self.is_call(i, "proc"):
            for item in self.items(i + 1):
                self._add(item.start, self.blocks[i], MapleBinding(i))
        elif word == "local":
            for declared in self.expression(i + 1):
                if words[declared - 1] in ("local", ","):
                    self._add(declared, self.blocks[i].scope, MapleBinding(i))
        elif word == "global" or self.is_call(i, "assign", "unassign"):
            self._unsettled.update(words[j] for j in self.expression(i + 1))
        elif word in ("=", "in") and self.callee(self.enclosing[i]) in _ITERATORS:
            self._add(i - 1, self.blocks[i].scope, MapleBinding(self.enclosing[i]))
        elif word == "$":
            self._unsettled.add(words[i + 1])
        elif word in ("+", "-", "*", "/", "^") and words[i + 1] in ("=", word):
            self._unsettled.update([words[i - 1], *words[i + 2 : i + 3]])  # As in `k += 1` and `++k`.

    def _unsettle_before(self, i: int) -> None:
        while self.is_name(i):
            self._unsettled.add(self.words[i])
            i -= 2 if self.words[i - 1] == "," else i + 1

    def _add(self, name: int, scope: MapleBlock, binding: MapleBinding) -> None:
        if self.is_name(name):
            self._bindings[self.words[name], scope].append(binding)

    def bindings(self, i: int) -> list[MapleBinding]:
        """Those of the name at this position, in the innermost scope that has any."""
        found = (self._bindings.get((self.words[i], block)) for block in self.blocks[i].chain())
        return next(filter(None, found), [])

    def binding(self, i: int) -> MapleBinding | None:
        """The last binding before the name, or else the first after it, since Maple evaluates late."""
        bindings = self.bindings(i)
        before = bisect_left(bindings, i, key=lambda binding: binding.position)
        if before and i in bindings[before - 1].value:
            return bindings[before - 2] if before > 1 else None
        return bindings[max(before - 1, 0)] if bindings else None

    def certain_binding(self, i: int) -> MapleBinding | None:
        """The same, but only if the name has that value here however the program runs."""
        binding = self.binding(i)
        if not binding or self.words[i] in self._unsettled:
            return None
        if self.words[binding.position - 1 : binding.position + 1] != [self.words[i], ":="]:
            return None  # A loop or a call binds it, or only an entry such as `k[1]` is assigned.
        block = self.blocks[binding.position]
        if block is self.blocks[i] and binding.position < i:
            # A loop or a branch between the two would hold the binding that was found.
            return binding
        is_alone = all(each is binding or self.words[each.position] == "local" for each in self.bindings(i))
        return binding if is_alone and block in self.blocks[i].chain() else None


class Constants:
    def __init__(self, program: MapleProgram, lark: Lark, text: str) -> None:
        self._program, self._words, self._lark, self._text = program, program.words, lark, text
        self._numbers: dict[MapleBinding, int | None] = {}

    def substituted(self, part: range) -> list[Token]:
        """The tokens, with a number for each index and each bound on `card` whose value is certain."""
        program, words = self._program, self._words
        found, i = [], part.start
        while i < part.stop:
            operand = range(0)
            if i > part.start and words[i - 1] in ("[", ",", *_RELATIONS):
                operand = program.expression(i, ",", *_RELATIONS)
            bracket = program.enclosing[i]
            is_index = words[bracket] == "[" and bracket in part
            neighbours = words[i - 2 : i], words[operand.stop : operand.stop + 2][::-1]
            is_bound = any(pair[:1] == ["card"] and pair[1] in _RELATIONS for pair in neighbours)
            if operand and (is_bound or is_index) and (value := self._number(operand)) is not None:
                number = Token.new_borrow_pos("NUMBER", str(value), program.tokens[i])
                number.end_pos = program.tokens[operand[-1]].end_pos
                found.append(number)
                i = operand.stop
            else:
                found.append(program.tokens[i])
                i += 1
        return found

    def _number(self, part: range) -> int | None:
        """The value of whole numbers and constants under + - * and ^. None for anything else."""
        parser = self._lark.parse_interactive(start="sum")
        try:
            for i in part:
                token = self._program.tokens[i]
                if token.type == "NAME":
                    if (value := self._constant(i)) is None:
                        return None
                    token = Token("NUMBER", str(value))
                parser.feed_token(token)
            return _value(parser.feed_eof(self._program.tokens[part.start]))
        except (UnexpectedToken, OverflowError):
            return None

    def _constant(self, i: int) -> int | None:
        binding = self._program.certain_binding(i)
        # A name in quotes is not evaluated: `k := 'k'` takes its value away.
        if not binding or self._text.startswith("'", self._program.tokens[i].end_pos):
            return None
        if binding not in self._numbers:
            self._numbers[binding] = None
            value = binding.value
            if self._words[value.stop] == ":=":
                value = value[:-1]  # Maple's echo of the assignment has no semicolon.
            self._numbers[binding] = self._number(value)
        return self._numbers[binding]


def _value(node: Any) -> int:
    """An `OverflowError` stands for a value that is too large, or is not whole."""
    if isinstance(node, Token):
        if len(node) > len(str(_LARGEST)):
            raise OverflowError
        return int(node)
    operands = [_value(child) for child in node.children]
    if node.data == "power":
        base, exponent = operands
        if not 0 <= exponent <= _LARGEST.bit_length():
            raise OverflowError
        value: int = base**exponent
    elif node.data == "negative":
        value = -operands[0]
    else:
        value = sum(operands) if node.data == "sum" else math.prod(operands)
    if abs(value) > _LARGEST:
        raise OverflowError
    return value
