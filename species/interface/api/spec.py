"""A whole spec: its definitions by name, and its claims."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from species.interface.api import arguments
from species.interface.api.family import Family
from species.interface.api.labelled import Labelled
from species.interface.api.ranges import Naturals, naturals
from species.interface.api.running import working
from species.language.modules import prelude
from species.language.signatures import FAMILIES
from species.language.syntax.parser import decoded_source, read_source, split_inline, text_source
from species.questions.compiler.compilation import Compilation
from species.questions.counting import hull
from species.support import limits
from species.support.diagnostics import Diagnostic, InputError, Source, invalid, suggest
from species.support.process_state import exclusive

if TYPE_CHECKING:
    from species.questions.check.report import Report


class UnknownFamilyError(InputError, KeyError):
    pass


class Spec(Mapping[str, Family]):
    """The definitions in the order of the file. The built-in families can be looked up too.

    >>> list(species.parse("Path = SEQ(Z)\\nPaths = SET(Path[n >= 1])"))
    ['Path', 'Paths']
    """

    def __init__(self, compilation: Compilation) -> None:
        self._compilation = compilation
        self._warn()

    def _warn(self, stacklevel: int = 5) -> None:
        while self._compilation.warnings:
            warnings.warn(str(self._compilation.warnings.pop(0)), stacklevel=stacklevel)

    def __getitem__(self, name: str) -> Family:
        spec = self._compilation
        if name in spec.names:
            return Family(spec, spec.names[name], name)
        with exclusive():
            built_in = [*prelude().own, *FAMILIES]
        if name in built_in and name not in spec.module.visible:
            return self.evaluate(name)
        if name in spec.module.visible:
            message = (
                f"`{name}` is not one family: "
                "it takes arguments, is a property, or is defined in several files"
            )
            raise UnknownFamilyError(
                Diagnostic(message, hints=(f"give an expression, as in `-e '{name}(...)'`",))
            )
        hints = suggest(str(name), [*spec.names, *built_in])
        if spec.names and not hints:
            hints = (f"it defines {', '.join(list(spec.names)[:20])}",)
        raise UnknownFamilyError(Diagnostic(f"{spec.source.name} does not define `{name}`", hints=hints))

    def __contains__(self, name: object) -> bool:
        return name in self._compilation.names

    def __iter__(self) -> Iterator[str]:
        return iter(self._compilation.names)

    def __len__(self) -> int:
        return len(self._compilation.names)

    def __repr__(self) -> str:
        return f"<spec {self._compilation.source.name}: {', '.join(self)}>"

    @working()
    def evaluate(self, expression: str) -> Family:
        """An expression of the language, which may use the spec's names.

        Statements may come first, each ended by `;`. If no expression follows, the last definition is meant.

        >>> species.parse("Tree = Z * SET(Tree)").evaluate("SET(Tree)").count(4)
        125
        """
        return self._evaluated(expression)

    def _evaluated(self, text: str, asked_for: Sequence[str] = ()) -> Family:
        spec, expression = self._extended(text, asked_for)
        if expression is None:
            own = [name for name in spec if name in spec._compilation.module.own]
            if not own:
                hint = "end them with a definition or an expression, as in `marker u; SET(u*Z)`"
                raise invalid("these statements define no family", None, "", hint)
            return spec[own[-1]]
        node = spec._compilation.expression(expression, asked_for=asked_for)
        spec._warn(stacklevel=6)
        return Family(spec._compilation, node, " ".join(expression.text.split()))

    def _extended(self, text: str, asked_for: Sequence[str] = ()) -> tuple[Spec, Source | None]:
        """The spec with any statements of the text added, and the expression that ends the text."""
        statements, expression = split_inline(text_source(text, "<expression>"))
        if statements is None:
            return self, expression
        return Spec(self._compilation.extended(statements, expression, asked_for)), expression

    @working()
    def check(
        self,
        n: int | None = None,
        m: Naturals | None = None,
        *,
        unlabelled: bool = False,
        keep_signs: bool = False,
    ) -> Report:
        """Test every claim, and every definition that has none, at every size up to n.

        With `unlabelled`, families are compared by their classes of derivations.

        >>> species.parse("check SET(CYC(Z)) == SEQ(Z)").check().ok
        True
        """
        from species.questions.check.budget import Budget
        from species.questions.check.checker import check

        edges = None if m is None else hull(naturals(m, "m"))
        budget = Budget(None if n is None else arguments.size(n), edges)
        return check(self._compilation, budget, arguments.group(unlabelled, keep_signs))


@working()
def load(path: str | PathLike[str], *, model: str | None = None) -> Spec:
    """Read a `.spec` file. All that is wrong with it is raised as one `InputError`.

    `model` is `"simple"`, `"loops"` or `"units"`, for a file that states none.

    >>> _ = Path("trees.spec").write_text("Tree = Z * SET(Tree)")
    >>> species.load("trees.spec")["Tree"].count(4)
    64
    """
    return Spec(Compilation(read_source(Path(path)), Path(path), model))


def from_standard_input(model: str | None) -> Spec:
    from species.interface.formats.compression import STANDARD_INPUT, read_unpacked

    name, data = read_unpacked(STANDARD_INPUT, limits.SPEC_BYTES)
    return Spec(Compilation(decoded_source(data, name), None, model))


@working()
def parse(text: str, name: str = "<spec>", *, model: str | None = None) -> Spec:
    """A spec from text. Its `use` statements are relative to the working directory.

    >>> species.parse("Tree = Z * SET(Tree)")["Tree"].count(4)
    64
    """
    return Spec(Compilation(text_source(text, name), None, model))


def family(expression: str, *, model: str | None = None) -> Family:
    """An expression over the built-in families, such as `"DAG where connected"`.

    >>> species.family("DAG where connected").count(3)
    18
    >>> species.family("SAT", model="units").count(2)
    95
    """
    return parse("", model=model).evaluate(expression)


@working()
def read_dimacs(path: str | PathLike[str]) -> Labelled:
    """The formula in a DIMACS file.

    >>> _ = Path("a.cnf").write_text("p cnf 2 1\\n1 -2 0\\n")
    >>> species.read_dimacs("a.cnf").clauses
    ((1, -2),)
    """
    from species.interface.formats import dimacs

    return Labelled(dimacs.read_dimacs(Path(path)))
