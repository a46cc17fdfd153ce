"""Lowering of family expressions, with their sorts checked and their sugar removed."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from typing import Literal, cast

from species.algebra.expressions import TRUE, Const, Expr, Name, apply, value_at
from species.algebra.intervals import tail
from species.algebra.polynomial import UNIT, Polynomial
from species.core import build, tree
from species.core.models.model import PLAIN, Model
from species.core.properties.atoms import Level
from species.language import lower_scalars as scalars
from species.language.context import Context, assignments, positional
from species.language.inference import builtin_type
from species.language.lower_scalars import Place
from species.language.lower_shapes import shape
from species.language.scopes import SUBSTITUTION, Builtin, Category, Instance, Scope
from species.language.signatures import CONSTRUCTORS, Signature
from species.language.syntax import ast
from species.support.diagnostics import Span, invalid, suggest

_OPERAND_SORTS = {"->": ("digraph", "digraph"), "<->": ("graph", "graph"), "=>": ("digraph", "cnf")}


def family(context: Context, node: ast.Expression, scope: Scope) -> tree.Family:
    context.spend(node)
    found, span = context.type(node, scope), node.span
    if found.kind not in (Category.FAMILY, Category.UNSETTLED):
        hints = {
            Category.NUMBER: ["the family with one empty object is `ONE`, and the one with none is `ZERO`"],
            Category.WEIGHT: [f"a weight multiplies a family, as in `({span.text})*ONE`"],
            Category.SERIES: [
                "one vertex is `Z`" if span.text == "z" else "`from_egf(f, SORT)` makes it a family"
            ],
        }
        raise context.mismatch("expected a family here", node, scope, *hints.get(found.kind, []))
    match node:
        case ast.Prefix(_, operand):
            return build.scaled(-UNIT, family(context, operand, scope), span)
        case ast.Chain(operands, ops) if ops[0] in "+-":
            parts = [family(context, operand, scope) for operand in operands]
            model = common_sort(parts, f"`{ops[0]}` needs families of one sort")
            signed = (
                p if op == "+" else build.scaled(-UNIT, p, p.span)
                for op, p in zip(ops, parts[1:], strict=True)
            )
            return tree.Sum((parts[0], *signed), model=model, span=span)
        case ast.Chain((base, exponent), ("^",)):
            part, k = family(context, base, scope), scalars.natural(context, exponent, scope)
            return tree.Collection("SEQ", part, k, k, model=part.model, span=span)
        case ast.Chain(_, ops):
            return (_arrows if ops[0] in _OPERAND_SORTS else _product)(context, node, scope)
        case ast.Shape():
            return shape(node, context.models)
        case ast.Restriction(inner, condition):
            base_family = family(context, inner, scope)
            test = scalars.expression(context, condition, scope, Place("restriction"))
            return tree.Restrict(base_family, apply("and", test), model=base_family.model, span=span)
        case ast.Where() | ast.Marking():
            return _where(context, node, scope)
    assert isinstance(node, ast.Name | ast.Call)
    meaning, model = context.resolver.meaning(node, scope), context.models[found.sort]
    if isinstance(meaning, Instance):
        return tree.Ref(context.definition(meaning), model=model, span=span)
    assert isinstance(meaning, Builtin)
    if isinstance(node, ast.Call):
        return _call(context, meaning.name, node, scope)
    return _primitive(meaning.name, model, span)


def _primitive(name: str, model: Model, span: Span) -> tree.Family:
    match name:
        case "ZERO":
            return tree.Sum((), model=model, span=span)
        case "ONE" | "Z" | "DICYCLE":
            return tree.Primitive(name, model=model, span=span)
        case model.name:
            return tree.Primitive("ALL", model=model, span=span)
    raise AssertionError(f"the built-in family `{name}` has no node")


def common_sort(parts: list[tree.Family], message: str) -> Model:
    sorted_parts = [part for part in parts if not part.model.is_plain]
    for part in sorted_parts:
        if part.model is not (first := sorted_parts[0]).model:
            pairing = {first.model.sort, part.model.sort} == {"digraph", "cnf"}
            hints = ["`PAIR(D)` and `D => F` make formulae from digraphs"] if pairing else []
            before = f"`{first.span.text[:40]}`" if first.span else "the other"
            label = f"this is a {part.model} family, and {before} is a {first.model} family"
            raise invalid(message, part.span, label, *hints)
    return sorted_parts[0].model if sorted_parts else PLAIN


def require_sort(part: tree.Family, sort: str, message: str, *hints: str) -> tree.Family:
    if part.model.sort != sort and not part.model.is_plain:
        raise invalid(message, part.span, f"this is a {part.model} family", *hints)
    return part


def _between(left: tree.Family, right: tree.Family) -> Span | None:
    return left.span and right.span and Span(left.span.source, left.span.start, right.span.end)


def _product(context: Context, node: ast.Chain, scope: Scope) -> tree.Family:
    weight, parts = UNIT, []
    for op, operand in zip(("*", *node.ops), node.operands, strict=True):
        if op in "%⊙":
            hints = ["the Hadamard product is for series, as in `egf(A) ⊙ egf(B)`"] if op == "⊙" else []
            raise invalid(f"`{op}` does not apply to families", node.span, "", *hints)
        if op == "/":
            weight *= 1 / scalars.divisor(context, operand, scope)
        elif Category.NUMBER <= context.kind(operand, scope) <= Category.PROPERTY:
            if context.kind(operand, scope) is Category.SERIES:
                hint = (
                    "one vertex is `Z`" if operand.span.text == "z" else "`egf(A)` is the series of a family"
                )
                raise context.mismatch("a family cannot be multiplied by a series", operand, scope, hint)
            weight = scalars.times(weight, scalars.weight(context, operand, scope), node)
        else:
            parts.append(family(context, operand, scope))
    common_sort(parts, "`*` needs families of one sort")

    def times(left: tree.Family, right: tree.Family) -> tree.Family:
        model = right.model if left.model.is_plain else left.model
        return tree.Product("*", left, right, model=model, span=_between(left, right))

    result = reduce(times, parts)
    if weight == UNIT and len(parts) > 1:
        result = replace(result, span=node.span)
    return build.scaled(weight, result, node.span)


def _arrows(context: Context, node: ast.Chain, scope: Scope) -> tree.Family:
    *lefts, right = (family(context, operand, scope) for operand in node.operands)
    for op, left in zip(reversed(node.ops), reversed(lefts), strict=True):
        hints = []
        if left.span and right.span and (left.model is right.model or PLAIN in (left.model, right.model)):
            hints = [f"`{left.span.text} * {right.span.text}` puts the two side by side"]
        elif (left.model.sort, right.model.sort) == _OPERAND_SORTS["=>"]:
            hints = ["`=>` joins a digraph family to a cnf family"]
        for side, part, sort in zip(("left", "right"), (left, right), _OPERAND_SORTS[op], strict=True):
            require_sort(part, sort, f"`{op}` needs a {sort} family on its {side}", *hints)
        known = cast(Literal["->", "<->", "=>"], op)
        model = context.models[_OPERAND_SORTS[op][1]]
        if op == "=>":
            left = context.loopless.of(left)
        right = tree.Product(known, left, right, model=model, span=_between(left, right))
    return replace(right, span=node.span)


def _where(context: Context, node: ast.Where | ast.Marking, scope: Scope) -> tree.Family:
    filtered = node if isinstance(node, ast.Where) else node.family
    base = family(context, filtered.family if isinstance(filtered, ast.Where) else filtered, scope)

    def lower(inner: ast.Expression) -> Expr:
        return scalars.expression(context, inner, scope, Place(Level.OBJECT, base.model))

    condition = apply("and", lower(filtered.condition)) if isinstance(filtered, ast.Where) else TRUE
    marks: dict[str, Expr] = {}
    for mark in node.marks if isinstance(node, ast.Marking) else ():
        assert mark.label
        if (marker := context.marker(mark.label, scope)) in marks:
            raise invalid(f"`{marker}` is given twice", mark.label.span)
        marks[marker] = lower(mark.value)
    return tree.Where(base, condition, tuple(marks.items()), context.derive, model=base.model, span=node.span)


def _call(context: Context, name: str, call: ast.Call, scope: Scope) -> tree.Family:
    span = call.span
    match name:
        case "SET" | "SEQ" | "CYC":
            return _collection(context, name, call, scope)
        case "MSET" | "PSET":
            return _collection(context, "SET", call, scope, distinct=name == "PSET")
        case SUBSTITUTION.name:
            return _substitution(context, call, scope)
        case "DIGRAPHS" | "CNFS":
            return _by_components(context, name, call, scope)
        case "at":
            values = [
                (context.marker(u, scope), scalars.weight(context, v, scope)) for u, v in assignments(call)
            ]
            part = family(context, call.arguments[0].value, scope)
            return tree.Substitute(part, tuple(values), model=part.model, span=span)
        case "from_egf":
            operand, written = positional(call, 2)
            if not isinstance(written, ast.Name) or written.name.lower() not in context.models:
                raise invalid("expected a sort: `plain`, `graph`, `digraph` or `cnf`", written.span)
            model = context.models[written.name.lower()]
            return tree.FromSeries(context.series(operand, scope), tree.GFType.EGF, model=model, span=span)
        case "from_graphic" | "from_implication":
            model = context.models[builtin_type(name).sort]
            gf = context.series(positional(call, 1)[0], scope)
            return tree.FromSeries(gf, tree.GFType(name.removeprefix("from_")), model=model, span=span)
        case _ if name in CONSTRUCTORS:
            return _by_signature(context, name, CONSTRUCTORS[name], call, scope)
    raise invalid(f"`{name}` takes numbers", span)


def _by_signature(
    context: Context, name: str, signature: Signature, call: ast.Call, scope: Scope
) -> tree.Family:
    """A constructor whose arguments are all families."""
    parts = [family(context, each, scope) for each in positional(call, signature.operands)]
    if sort := signature.operand_sort:
        for part in parts:
            require_sort(part, sort, f"`{name}` needs a {sort} family", *signature.hints)
    model = common_sort(parts, f"`{name}` needs families of one sort")
    if signature.sort:
        model = context.models[signature.sort]
    if (signature.operand_sort, signature.sort) == ("digraph", "cnf"):
        parts = [context.loopless.of(part) for part in parts]  # An implication digraph has no loops.
    assert signature.node
    return signature.node(*parts, model=model, span=call.span)


def _substitution(context: Context, call: ast.Call, scope: Scope) -> tree.Family:
    name = call.function.name
    written = ast.children(call) if name == ast.SUBSTITUTION else (call.function, *ast.children(call))
    if len(written) != 2 or call.arguments[0].label:
        hint = f"`{name}(B)` puts a member of B for each vertex, and `at({name}, u = 1)` a value for a marker"
        raise invalid(f"`{name}` has no parameters", call.span, "", hint)
    outer, inner = (family(context, each, scope) for each in written)
    require_sort(outer, "plain", "only a plain family can be substituted into", "a product needs `*`")
    return tree.Compose(outer, inner, model=inner.model, span=call.span)


def _collection(
    context: Context, kind: Literal["SET", "SEQ", "CYC"], call: ast.Call, scope: Scope, distinct: bool = False
) -> tree.Family:
    name = call.function.name.upper()
    if not call.arguments or call.arguments[0].label:
        raise invalid(
            f"`{name}` takes a family, then any bounds", call.span, "", f"as in `{name}(A, card >= 2)`"
        )
    part = family(context, call.arguments[0].value, scope)
    if distinct:
        require_sort(
            part, "plain", "`PSET` needs a plain family", "labelled parts always differ, so `SET` will do"
        )
    bounds: Expr = apply(">=", Name("card"), Const(int(kind == "CYC")))
    for argument in call.arguments[1:]:
        bound = scalars.expression(context, argument.value, scope, Place("card"))
        if argument.label and argument.label.name == "card":
            bound = apply("==", Name("card"), bound)
        elif argument.label or isinstance(bound, Const):
            raise invalid("expected a bound on `card`", argument.span, "", "as in `card >= 2` or `card == 3`")
        bounds = apply("and", bounds, bound)
    end = tail([bounds], "card")
    if end and len(end.residuals) == 1:
        scalars.check_exponent(end.start - 1, call)
        allowed = [k for k in range(end.start + 1) if value_at(bounds, {"card": k})]
        if not allowed:
            return tree.Sum((), model=part.model, span=call.span)
        if allowed[-1] - allowed[0] == len(allowed) - 1:
            most = None if allowed[-1] == end.start else allowed[-1]
            return tree.Collection(kind, part, allowed[0], most, distinct, model=part.model, span=call.span)
    hint = f"mark the parts and restrict, as in `at({kind}(u*A)[u % 2 == 0], u = 1)`"
    raise invalid("the bounds on `card` must give one range", call.span, "", hint)


def _by_components(context: Context, name: str, call: ast.Call, scope: Scope) -> tree.Family:
    labels = (
        ("scc", "source", "sink", "isolated") if name == "DIGRAPHS" else ("scc", "cscc", "source", "isolated")
    )
    given: dict[str, ast.Expression] = {}
    for default, argument in zip((*labels, *[""] * len(call.arguments)), call.arguments, strict=False):
        label = argument.label.name.lower() if argument.label else default
        if label not in labels:
            hints = suggest(label, labels) or (f"it takes {', '.join(f'`{known}:`' for known in labels)}",)
            raise invalid(f"`{name}` has no such argument", argument.span, "", *hints)
        if label in given:
            raise invalid(f"`{label}` is given twice", argument.span)
        given[label] = argument.value

    def allowed(label: str, model: Model) -> tree.Family:
        if label not in given:
            return context.components(model)
        part = family(context, given[label], scope)
        require_sort(part, model.sort, f"`{label}:` needs a {model} family")
        return part if model.loops else context.loopless.of(part)

    def weight(label: str, default: Polynomial = UNIT) -> Polynomial:
        return scalars.weight(context, given[label], scope) if label in given else default

    model = context.models[builtin_type(name).sort]
    scc, source = allowed("scc", model.ordinary), weight("source")
    if name == "CNFS":
        cscc = allowed("cscc", model)
        weighed = build.scaled(source, scc), build.scaled(weight("isolated"), scc)
        return tree.Cnfs(scc, *weighed, cscc, cscc, model=model, span=call.span)
    sink = weight("sink")
    positions = (build.scaled(each, scc) for each in (source, sink, weight("isolated", source * sink)))
    return tree.Digraphs(scc, *positions, model=model, span=call.span)
