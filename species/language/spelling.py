"""Finding the names that do not resolve, and what each may have meant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import assert_never

from species.core.properties.atoms import ATOMS
from species.core.tree import GFType
from species.language.context import Context
from species.language.inference import builtin_type
from species.language.modules import prelude
from species.language.scopes import (
    FUNCTIONS,
    FUNCTIONS_BY_LOWER_CASE,
    STATISTICS,
    AlreadyReportedError,
    Builtin,
    Category,
    Scope,
    UnknownNameError,
    builtin_names,
    parameters,
)
from species.language.signatures import CONSTRUCTORS
from species.language.syntax import ast
from species.support.diagnostics import Diagnostic, InputError, suggest

_MAPLE = {
    "epsilon": "ONE",
    "atom": "Z",
    "union": "A + B",
    "prod": "A * B",
    "sequence": "SEQ",
    "cycle": "CYC",
    "powerset": "PSET",
    "ln": "log",
}
_NEGATIONS = ("un", "dis", "non", "not", "no", "in")
_PROPERTIES = {
    "sat": "satisfiable",
    "unsat": "not satisfiable",
    "cyclic": "not acyclic",
    "loopless": "loops == 0",
    "weakly_connected": "connected",
    "forest": "acyclic",
    "tree": "connected and acyclic",
    "cubic": "vertices(degree != 3) == 0",
    "regular": "min_degree == max_degree",
}


def misspellings(
    context: Context, node: ast.Expression, scope: Scope, wanted: Category | None = None, hinted: bool = True
) -> Iterator[Diagnostic]:
    """Every name in an expression that does not resolve. `wanted` is the kind that its place asks for."""
    callee = None
    try:
        if isinstance(node, ast.Name):
            context.resolver.name(node, scope)
        elif isinstance(node, ast.Call):
            callee = context.resolver.callee(node, scope)
            if callee == Builtin("series"):
                scope = context.resolver.indexed(node, scope)[1]
    except UnknownNameError as error:
        if wanted is None and any(isinstance(part, ast.Name) and part.name == "z" for part in ast.walk(node)):
            wanted = Category.SERIES  # It is a function of z.
        yield replace(error.diagnostics[0], hints=_hints(context, error, scope, wanted) if hinted else ())
    except InputError as error:
        yield from error.diagnostics
    except AlreadyReportedError:
        pass
    function = callee.name if isinstance(callee, Builtin) else None
    first, rest = _wanted_inside(node, function, wanted)
    # The last argument of `from_egf` is a sort, which is no expression.
    for i, child in enumerate(ast.children(node)[: 1 if function == "from_egf" else None]):
        yield from misspellings(context, child, scope, rest if i else first, hinted)


def _wanted_inside(
    node: ast.Expression, function: str | None, wanted: Category | None
) -> tuple[Category | None, Category | None]:
    """The categories that the first child and the other children should have, where that is known."""
    match node:
        case ast.Where() | ast.Marking() | ast.Restriction():
            return Category.FAMILY, Category.PROPERTY
        case ast.Prefix("in") | ast.Chain(ops=("->" | "<->" | "=>", *_)):
            return Category.FAMILY, Category.FAMILY
        case ast.Call() if function in (*CONSTRUCTORS, *GFType):
            return Category.FAMILY, None
        case ast.Call() if function in STATISTICS:
            return Category.PROPERTY, Category.PROPERTY
        case ast.Call():
            is_series = function is not None and builtin_type(function).kind is Category.SERIES
            return (Category.SERIES, Category.SERIES) if is_series and function != "at" else (None, None)
        case ast.Prefix() | ast.Chain() | ast.Name() | ast.Number() | ast.Shape():
            return wanted, wanted
    assert_never(node)


def _hints(
    context: Context, error: UnknownNameError, scope: Scope, wanted: Category | None
) -> tuple[str, ...]:
    word, called = error.name, error.called
    if word.lower() in _MAPLE:
        return (f"here that is written `{_MAPLE[word.lower()]}`",)
    near = suggest(word, _names_that_fit(context, scope, word, called, wanted))
    if wanted in (Category.PROPERTY, None) and (meant := _property_meant(word, called)):
        # A built-in property that is spelt much alike may be the very opposite, as `acyclic` is of `cyclic`.
        others = (name for name in _names_that_fit(context, scope, word, called, wanted) if name not in ATOMS)
        return (*suggest(word, others), f"as a property, that is written `{meant}`")
    if not called and word.lower() in FUNCTIONS_BY_LOWER_CASE:
        return (f"`{FUNCTIONS_BY_LOWER_CASE[word.lower()]}` takes arguments in brackets", *near)
    if not called and len(word) == 1 and word.islower():
        how = f"declare it: `marker {word}`"
        if not scope.module.own and not scope.module.markers:
            how = f"name it in `--by {word}` or `--at {word}=2`, or in a spec file {how}"
        return (f"if it is a marker, {how}", *near)
    if not word.isascii():
        return (*near, "if this was a symbol such as an arrow, the file was saved in the wrong encoding")
    return near


def _property_meant(word: str, called: bool) -> str | None:
    """How the language says a common word of graph theory, or the opposite of one of its own properties."""
    if not called and word in _PROPERTIES:
        return _PROPERTIES[word]
    for prefix in _NEGATIONS:
        atom = ATOMS.get(word.lower().removeprefix(prefix).removeprefix("_"))
        # `indegree` and `non` are no opposites.
        if word.lower().startswith(prefix) and atom and atom.name not in ("degree", "n", "m"):
            return f"not {atom.name}{'(...)' * bool(atom.parameters)}"
    return None


def _names_that_fit(
    context: Context, scope: Scope, word: str, called: bool, wanted: Category | None
) -> Iterator[str]:
    def fits(kind: Category) -> bool:
        return wanted is None or kind in (wanted, Category.NUMBER, Category.WEIGHT)

    if not called:
        yield from (*scope.local, *scope.module.markers)
    for name, homes in (prelude().visible | scope.module.visible).items():
        binding = homes[0].own[name]
        if bool(parameters(binding)) != called or not suggest(word, [name]):
            continue
        if called or wanted is None:
            # The kind of a definition with parameters depends on its arguments.
            yield name
            continue
        instance = context.resolver.definition(homes[0], binding)
        context.types.settle()
        if fits(instance.type.kind):
            yield name
    built_in = [*(FUNCTIONS if called else ()), *builtin_names(called)]
    yield from (name for name in built_in if fits(builtin_type(name).kind))
