"""The whole numbers that names stand for in Maple text, as `k` does after `k := 2`."""

from __future__ import annotations

import math
from typing import Any

from lark import Lark, Token, UnexpectedToken

from species.language.syntax.maple_program import Binding, Program

_RELATIONS = ("=", "<", ">", "<=", ">=", "<>", "≤", "≥")
_LARGEST = 10**18


class Constants:
    def __init__(self, program: Program, lark: Lark, text: str) -> None:
        self._program, self._words, self._lark, self._text = program, program.words, lark, text
        self._numbers: dict[Binding, int | None] = {}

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
