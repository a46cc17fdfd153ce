"""The outline of Maple text: its brackets, blocks and procedures, and what is assigned to each name.

Nothing is run. A paste may hold prose and Maple's own output too, so no outline is an error: a block that is
never ended runs to the end of its brackets. A position is an index into the tokens.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from lark import Token

OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
_BLOCK_ENDS = ("od", "fi", "end")
_SEPARATORS = (";", ":", "do", "then", "else", "elif", *_BLOCK_ENDS)
# These bind the index in `seq(..., k = 1..3)`.
_ITERATORS = ("seq", "add", "mul", "sum", "product")


@dataclass(eq=False)
class Block:
    """The whole text, a procedure, the body of a loop, or one branch of an `if`."""

    outer: Block | None
    opener: str
    start: int

    def chain(self) -> Iterator[Block]:
        """This block, and those around it."""
        block: Block | None = self
        while block:
            yield block
            block = block.outer

    @property
    def scope(self) -> Block:
        """The procedure, or the whole text, to which a name that is assigned here belongs."""
        return next(block for block in self.chain() if block.opener in ("", "proc", "->"))


@dataclass(frozen=True)
class Binding:
    """A name takes a value at `position`. `value` is empty if Maple supplies it, as for a parameter."""

    position: int
    value: range = range(0)


class Program:
    """The brackets of the tokens must be balanced."""

    def __init__(self, tokens: list[Token]) -> None:
        # A last separator stands for the end of the text, and at the index -1 for its start.
        self.tokens = [*tokens, Token("OTHER", ";")]
        self.partner: dict[int, int] = {}  # For a bracket or a `proc`, the position of its other end.
        self.enclosing: list[int] = []  # For each token, the opening bracket around it, or -1.
        self.blocks: list[Block] = []
        self._bindings: dict[tuple[str, Block], list[Binding]] = defaultdict(list)
        self._unsettled: set[str] = set()  # Names that may change at any time, as a `global` may.
        self._outline()
        for i in range(len(tokens)):
            self._bind(i)
        for bindings in self._bindings.values():
            bindings.sort(key=lambda binding: binding.position)

    def _outline(self) -> None:
        opened: list[int] = []
        block = Block(None, "", -1)
        for i, token in enumerate(self.tokens):
            bracket = opened[-1] if opened else -1
            while block.outer and block.start > bracket and self._leaves(block, i):
                block = block.outer
            if token in (*_BLOCK_ENDS, "else", "elif") and block.outer and block.start > bracket:
                if block.opener == "proc":
                    self.partner[block.start] = i + (self.tokens[i + 1] == "proc")
                block = block.outer
            elif token in CLOSING:
                self.partner[i], self.partner[bracket] = bracket, i
                opened.pop()
            opens = token in ("do", "then", "else", "try", "use", "->") or self.is_call(i, "proc", "module")
            if opens and self.tokens[i - 1] != "end":
                block = Block(block, "proc" if token == "module" else str(token), i)
            self.enclosing.append(opened[-1] if opened else -1)
            self.blocks.append(block)
            if token in OPENING:
                opened.append(i)

    def _leaves(self, block: Block, i: int) -> bool:
        """Whether the token lies past a block that has no `end`. The body of `t -> ...` is one expression."""
        if block.opener == "->" and (self.tokens[i] == "," or self.is_separator(i)):
            return self.tokens[block.start + 1] != "local" or self.tokens[i - 2] not in ("local", ",")
        return self.tokens[i] in CLOSING

    def is_separator(self, i: int) -> bool:
        return self.tokens[i] in _SEPARATORS

    def is_call(self, i: int, *functions: str) -> bool:
        return self.tokens[i] in functions and self.tokens[i + 1] == "("

    def callee(self, bracket: int) -> str:
        """The function whose arguments this bracket opens: `count` also for `combstruct[count](`."""
        if self.tokens[bracket] != "(":
            return ""
        return self.tokens[bracket - 2 if self.tokens[bracket - 1] == "]" else bracket - 1].strip("`")

    def in_procedure(self, i: int) -> bool:
        return self.blocks[i].scope.outer is not None

    def statements(self) -> Iterator[range]:
        start = 0
        for i, token in enumerate(self.tokens):
            if self.is_separator(i) or (token == ")" and self.callee(self.partner[i]) == "proc"):
                yield range(start, i)
                start = i + 1

    def expression(self, start: int, *stops: str) -> range:
        """From `start` to the end of its statement or of its brackets, or to one of the `stops`."""
        i = start
        while not (self.is_separator(i) or self.tokens[i] in (*CLOSING, *stops)):
            i = self.partner.get(i, i) + 1
        return range(start, i)

    def items(self, bracket: int) -> list[range]:
        """What the commas inside an opening bracket separate."""
        found = [self.expression(bracket + 1, ",")]
        while self.tokens[found[-1].stop] == ",":
            found.append(self.expression(found[-1].stop + 1, ","))
        return found

    def _bind(self, i: int) -> None:
        token, tokens = self.tokens[i], self.tokens
        if token == ":=":
            target = self.partner[i - 1] - 1 if tokens[i - 1] == "]" else i - 1
            if tokens[target - 1] == "," and self.enclosing[i] == self.enclosing[self.blocks[i].start]:
                self._unsettle_before(target)  # As in `j, k := 1, 2`.
            value = self.expression(i + 1, ":=")
            self._add(target, self.blocks[i].scope, Binding(i, value))
        elif token == "for":
            items = range(i + 3, i + 3)
            if tokens[i + 2 : i + 3] == ["in"] and tokens[i + 3] in ("[", "{"):
                items = self.items(i + 3)[0]
            self._add(i + 1, self.blocks[i].scope, Binding(i, items))
        elif token == "->":
            for parameter in range(self.partner[i - 1] if tokens[i - 1] == ")" else i - 1, i):
                self._add(parameter, self.blocks[i], Binding(i))
        elif self.is_call(i, "proc"):
            for parameter in self.items(i + 1):
                self._add(parameter.start, self.blocks[i], Binding(i))
        elif token == "local":
            for declared in self.expression(i + 1):
                if tokens[declared - 1] in ("local", ","):
                    self._add(declared, self.blocks[i].scope, Binding(i))
        elif token == "global" or self.is_call(i, "assign", "unassign"):
            self._unsettled.update(tokens[j] for j in self.expression(i + 1))
        elif token in ("=", "in") and self.callee(self.enclosing[i]) in _ITERATORS:
            self._add(i - 1, self.blocks[i].scope, Binding(self.enclosing[i]))
        elif token == "$":
            self._unsettled.add(tokens[i + 1])
        elif token in ("+", "-", "*", "/", "^") and tokens[i + 1] in ("=", token):
            self._unsettled.update(
                tokens[j] for j in (i - 1, min(i + 2, len(tokens) - 1))
            )  # `k += 1`, `++k`.

    def _unsettle_before(self, i: int) -> None:
        while self.tokens[i].type == "NAME":
            self._unsettled.add(self.tokens[i])
            i -= 2 if self.tokens[i - 1] == "," else i + 1

    def _add(self, name: int, scope: Block, binding: Binding) -> None:
        if self.tokens[name].type == "NAME":
            self._bindings[self.tokens[name], scope].append(binding)

    def bindings(self, i: int) -> list[Binding]:
        """Those of the name at this position, in the innermost scope that has any."""
        found = (self._bindings.get((self.tokens[i], block)) for block in self.blocks[i].chain())
        return next(filter(None, found), [])

    def binding(self, i: int) -> Binding | None:
        """The last binding before the name, or else the first after it, since Maple evaluates late."""
        bindings = self.bindings(i)
        before = bisect_left(bindings, i, key=lambda binding: binding.position)
        if before and i in bindings[before - 1].value:
            return bindings[before - 2] if before > 1 else None
        return bindings[max(before - 1, 0)] if bindings else None

    def certain_binding(self, i: int) -> Binding | None:
        """The same, but only if the name has that value here however the program runs."""
        binding = self.binding(i)
        if not binding or self.tokens[i] in self._unsettled:
            return None
        if self.tokens[binding.position - 1 : binding.position + 1] != [self.tokens[i], ":="]:
            return None  # A loop or a call binds it, or only an entry such as `k[1]` is assigned.
        block = self.blocks[binding.position]
        if block is self.blocks[i] and binding.position < i:
            # A loop or a branch between the two would hold the binding that was found.
            return binding
        is_alone = all(each is binding or self.tokens[each.position] == "local" for each in self.bindings(i))
        return binding if is_alone and block in self.blocks[i].chain() else None
