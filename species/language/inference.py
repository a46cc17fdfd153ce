"""Finding what each definition denotes: a number, a weight, a series, a property, or a family of some
sort.

Each starts as unsettled, and takes the greatest type among its parts. Recursion makes this a least fixed
point.
"""

from __future__ import annotations

from typing import assert_never

from species.core.models.model import MODELS
from species.language.cases import CallError
from species.language.scopes import (
    FUNCTIONS_BY_LOWER_CASE,
    NUMBER_FUNCTIONS,
    SERIES_FUNCTIONS,
    SUBSTITUTION,
    AlreadyReportedError,
    Builtin,
    Category,
    Instance,
    Marker,
    Resolver,
    Scope,
    SeriesIndex,
    Type,
)
from species.language.signatures import FAMILIES, SIGNATURES
from species.language.syntax import ast
from species.support import limits
from species.support.diagnostics import Diagnostic, InputError, refused
from species.support.execution import executor
from species.support.memo import Memo

# For all the passes of a small count.
_SECONDS_PER_PART = 1.5e-4
_UNSETTLED, _NUMBER, _WEIGHT, _SERIES, _PROPERTY, _PLAIN, _BROKEN = map(Type, Category)
SORTS = {sort: Type(Category.FAMILY, sort) for sort in MODELS} | {"series": _SERIES}
_RESULTS = {
    **{name: SORTS[sort] for name, sort in FAMILIES.items()},
    **{name: SORTS[signature.sort or "plain"] for name, signature in SIGNATURES.items()},
    "<->": SORTS["graph"],
    "->": SORTS["digraph"],
    "=>": SORTS["cnf"],
    **dict.fromkeys(("z", "w", "at", *SERIES_FUNCTIONS), _SERIES),
    **dict.fromkeys(NUMBER_FUNCTIONS, _NUMBER),
}


def require_few_parts(parts: int, at: ast.Expression) -> None:
    if parts > limits.EXPANDED_NODES:
        raise refused(f"the spec expands to more than the limit of {limits.EXPANDED_NODES:,} parts", at.span)


def _written_parts(node: ast.Expression) -> int:
    """How many parts the expression lowers to. The arguments of a definition are counted as instances of
    their own.
    """
    is_own_call = isinstance(node, ast.Call) and node.function.name.lower() not in FUNCTIONS_BY_LOWER_CASE
    return (
        1 if is_own_call or isinstance(node, ast.Shape) else 1 + sum(map(_written_parts, ast.children(node)))
    )


def builtin_type(name: str) -> Type:
    """The least type that a built-in name or function gives."""
    return _RESULTS.get(name, _PROPERTY)


def _join(*types: Type) -> Type:
    return max(dict.fromkeys(types), key=lambda each: (each.kind, MODELS[each.sort].density))


def _family_of_sort(sort: ast.Expression) -> Type:
    return _join(_PLAIN, SORTS.get(sort.name.lower(), _PLAIN)) if isinstance(sort, ast.Name) else _PLAIN


class TypeInference:
    """It reports only the calls that fit no case. Any other mistake gets a best guess, and lowering
    reports it.
    """

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self.faults: list[Diagnostic] = []
        self._settled = self._parts = 0
        self._sizes = Memo()
        self._readers: dict[Instance, dict[Instance, None]] = {}
        self._reader: Instance | None = None

    def settle(self) -> None:
        """Find the type of every instance so far, and of those that they bring about."""
        instances = self._resolver.instances
        stale: dict[Instance, None] = {}
        while stale or self._settled < len(instances):
            if self._settled < len(instances):
                self._reader = instances[self._settled]
                self._settled += 1
                self._count_parts(self._reader)
            else:
                self._reader = stale.popitem()[0]
            found = _join(self._reader.type, self._of_body(self._reader))
            if found != self._reader.type:
                self._reader.type = found
                stale.update(self._readers.get(self._reader, {}))
        self._reader = None
        executor().expect(self._parts * _SECONDS_PER_PART)

    def _count_parts(self, instance: Instance) -> None:
        """Refuse a spec that is too large before the work of lowering it."""
        if not isinstance(body := instance.body, ast.Solve | ast.Broken):
            self._parts += self._sizes.remembered(id(body), lambda: _written_parts(body))
            require_few_parts(self._parts, body)

    def _of_body(self, instance: Instance) -> Type:
        body = instance.body
        if isinstance(body, ast.Broken):
            return _BROKEN
        if isinstance(body, ast.Solve):
            self.of(body.left, instance.scope)
            self.of(body.right, instance.scope)
            return SORTS.get(body.sort.name.lower(), _BROKEN)
        return self.of(body, instance.scope)

    def of(self, node: ast.Expression, scope: Scope) -> Type:
        match node:
            case ast.Number():
                return _NUMBER
            case ast.Name() | ast.Call():
                try:
                    return self._of_reference(node, scope)
                except CallError as error:
                    self.faults += error.diagnostics
                    return _BROKEN
                except (InputError, AlreadyReportedError):
                    return _BROKEN
            case ast.Prefix(op, operand):
                found = self.of(operand, scope)
                return found if op == "-" else _PROPERTY
            case ast.Chain(operands, ops):
                return _of_chain([self.of(operand, scope) for operand in operands], ops)
            case ast.Shape(sort, _):
                return _family_of_sort(sort)
            case ast.Restriction() | ast.Where() | ast.Marking():
                return _join(_PLAIN, [self.of(child, scope) for child in ast.children(node)][0])
        assert_never(node)

    def _of_reference(self, node: ast.Name | ast.Call, scope: Scope) -> Type:
        match meaning := self._resolver.untyped_meaning(node, scope):
            case Instance():
                if self._reader:
                    self._readers.setdefault(meaning, {})[self._reader] = None
                return meaning.type
            case Marker():
                return _WEIGHT
            case SeriesIndex():
                return _NUMBER
            case Builtin(name):
                return self._of_call(name, node, scope) if isinstance(node, ast.Call) else builtin_type(name)
        assert_never(meaning)

    def _of_call(self, name: str, call: ast.Call, scope: Scope) -> Type:
        if name == "series":
            scope = self._resolver.indexed(call, scope)[1]
        arguments = call.arguments[:1] if name == "from_egf" else call.arguments
        types = [self.of(argument.value, scope) for argument in arguments] or [_UNSETTLED]
        result = builtin_type(name)
        if name == SUBSTITUTION.name:
            outer = _PLAIN if call.function.name == name else self.of(call.function, scope)
            return _join(_PLAIN, types[-1]) if outer.kind is Category.FAMILY else outer
        if name == "from_egf":
            return _family_of_sort(call.arguments[-1].value) if call.arguments else result
        if name == "at":
            return _UNSETTLED if types[0] == _UNSETTLED else _join(result, types[0])
        if result == _NUMBER:
            return _join(result, *types)
        follows_operands = name in SIGNATURES and SIGNATURES[name].sort is None
        return _join(result, *types[: SIGNATURES[name].operands]) if follows_operands else result


def _of_chain(types: list[Type], ops: tuple[str, ...]) -> Type:
    if ops[0] in ("->", "<->", "=>"):
        return _RESULTS[ops[0]]
    if ops[0] not in ("+", "-", "*", "/", "%", "^", "⊙"):
        return _PROPERTY
    beyond_polynomials = any(
        op == "⊙" or (op in "/^" and operand == _WEIGHT) for op, operand in zip(ops, types[1:], strict=True)
    )
    return _join(*types, _SERIES if beyond_polynomials else _UNSETTLED)
