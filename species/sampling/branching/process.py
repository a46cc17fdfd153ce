"""A plain family as a branching process: types of node, each of which chooses its labels and its children.

A type is a sum, a collection, a member of a collection, or the family itself. The products in between make no
choice, so they are merged into the options.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias, assert_never

from species.algebra.polynomial import Monomial, Rational, monomial_product
from species.core import tree
from species.core.models.derivations import Derivation
from species.sampling.plain import standard_form as rules
from species.sampling.plain.standard_form import NoStandardFormError, StandardForm

# Limits on the types, on the rules that are merged into one option, and on the bounds of a collection.
MOST_PARTS = 200
# The type of the family itself.
ROOT = 0


class Joined(NamedTuple):
    join: Callable[[list[Derivation]], Derivation]
    parts: list[Template]


# How to make a term: None is a new label, and a number is a child of that type.
Template: TypeAlias = None | int | Joined


@dataclass
class Option:
    weight: Rational
    marks: Monomial
    labels: int = 0
    children: list[int] = field(default_factory=list)
    template: Template = None


class Collection(NamedTuple):
    """Its option k is to have k children of the type `member`, with the weight 1/symmetries(k)."""

    node: tree.Collection
    member: int
    join: Callable[[list[Derivation]], Derivation]


NodeType: TypeAlias = list[Option] | Collection


class Process:
    """`wrappers` stand around the whole object, outermost first. They may read its size, which nothing inside
    may.

    It raises `NoStandardFormError` if the form is no such process.
    """

    def __init__(self, form: StandardForm) -> None:
        self.wrappers: list[rules.Marked | rules.BySize | rules.Assembled] = []
        while isinstance(form := _named(form), rules.Marked | rules.BySize) or (
            isinstance(form, rules.Assembled) and form.kind == "POINT"
        ):
            _require_few(len(self.wrappers))
            self.wrappers.append(form)
            form = form.part
        self._forms: list[StandardForm] = [form]
        self._numbers: dict[StandardForm, int] = {form: ROOT}
        self.types: list[NodeType] = []
        self._merged = 0  # The rules merged so far into the option that is being read.
        while len(self.types) < len(self._forms):
            self.types.append(self._new_type(self._forms[len(self.types)]))

    def option(self, node_type: int, choice: int) -> Option:
        """A collection's option has no template."""
        found = self.types[node_type]
        return Option(1, (), 0, [found.member] * choice) if isinstance(found, Collection) else found[choice]

    def option_of(self, code: int) -> Option:
        """The option that a node has taken. A node's code is choice * (the number of types) + type."""
        choice, node_type = divmod(code, len(self.types))
        return self.option(node_type, choice)

    def child_types(self, node_type: int) -> set[int]:
        found = self.types[node_type]
        if isinstance(found, Collection):
            return {found.member}
        return {child for option in found for child in option.children}

    def allowed(self, sizes: Sequence[int]) -> Sequence[int]:
        """Those to which the wrappers give a weight."""
        for wrapper in self.wrappers:
            if isinstance(wrapper, rules.BySize):
                sizes = list(filter(wrapper.factor, sizes))
        return sizes

    def _number(self, form: StandardForm) -> int:
        form = _named(form)
        if form not in self._numbers:
            _require_few(len(self._forms))
            self._numbers[form] = len(self._forms)
            self._forms.append(form)
        return self._numbers[form]

    def _new_type(self, form: StandardForm) -> NodeType:
        if isinstance(form, rules.Assembled) and form.collection:
            node, member = form.collection
            _require_few(node.most or node.least)
            return Collection(node, self._number(member), form.join)
        summands = form.summands if isinstance(form, rules.Union) else [rules.Alternative(1, (), form)]
        options = []
        for weight, marks, part in summands:
            option, self._merged = Option(weight, marks), 0
            [option.template] = self._merge(part, option, is_whole_type=part is form)
            options += [option] if option.weight else []
        return options

    def _merge(self, form: StandardForm, option: Option, is_whole_type: bool = False) -> list[Template]:
        """Add the form's labels and children to the option, and return a template for each of its terms.

        The family itself, and a form that makes a choice, become children, unless the form `is_whole_type`
        whose only option this is.
        """
        form, self._merged = _named(form), self._merged + 1
        _require_few(self._merged)
        if not is_whole_type and (form is self._forms[ROOT] or _chooses(form)):
            option.children.append(child := self._number(form))
            return [child]
        match form:
            case rules.Elementary(size):
                option.labels += size
                return [None] * size
            case rules.Split(left, right, anchored=False, or_empty=False):
                return self._merge(left, option) + self._merge(right, option)
            case rules.Assembled(part, join, kind=""):
                return [Joined(join, self._merge(part, option))]
            case rules.Marked(part) | rules.BySize(part):
                labels, children = option.labels, len(option.children)
                templates = self._merge(part, option)
                if len(option.children) > children:
                    raise NoStandardFormError  # The size of the part is not known beforehand.
                if isinstance(form, rules.Marked):
                    option.marks = monomial_product(option.marks, form.marks(option.labels - labels))
                else:
                    option.weight *= form.factor(option.labels - labels)
                return templates
            case rules.Split() | rules.Assembled() | rules.Derivative() | rules.Union() | rules.Named():
                raise NoStandardFormError
        assert_never(form)


def _require_few(parts: int) -> None:
    if parts > MOST_PARTS:
        raise NoStandardFormError


def _named(form: StandardForm) -> StandardForm:
    """The rule that a chain of names stands for."""
    for _ in range(MOST_PARTS):
        if not isinstance(form, rules.Named):
            return form
        form = form.part
    raise NoStandardFormError


def _chooses(form: StandardForm) -> bool:
    return isinstance(form, rules.Union) or (
        isinstance(form, rules.Assembled) and form.collection is not None
    )
