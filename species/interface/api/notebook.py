"""The `%%species` cell magic."""

from __future__ import annotations

from typing import Any

from species.interface.api.spec import Spec, parse
from species.language.syntax import ast
from species.language.syntax.parser import parse_statements, text_source
from species.support.diagnostics import SpeciesError, invalid


class CellError(SpeciesError):
    """A cell that failed. IPython shows the message in place of a traceback."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


class Session:
    """A cell sees the definitions and markers of the cells run before it, and may replace them."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace = namespace
        self._earlier: dict[object, str] = {}

    def run(self, cell: str) -> tuple[Spec, list[str]]:
        """The spec so far, and the names that this cell defines."""
        source, own = text_source(cell, "<cell>"), dict[object, str]()
        for statement in parse_statements(source)[0]:
            if not isinstance(statement, ast.Check):
                text = source.text[statement.span.start : statement.span.end]
                if isinstance(statement, ast.Model):
                    own[ast.Model] = text
                else:
                    own[text if isinstance(statement, ast.Markers | ast.Use) else statement.name.name] = text
        # The cell comes first, so that the lines of its errors are its own.
        spec = parse(
            "\n".join([cell, *(text for key, text in self._earlier.items() if key not in own)]), "<cell>"
        )
        self._earlier |= own
        names = [name for name in spec if name in own]
        self._namespace.update({name: spec[name] for name in names})
        return spec, names

    def magic(self, line: str, cell: str) -> None:
        """Define families in the species language, show their equations, and check the cell's claims."""
        from IPython.display import display

        try:
            spec, names = self.run(cell)
            for name in names:
                display(spec[name])
            if spec._compilation.claims:
                report = spec.check()
                print(report)
                if not report.ok:
                    raise invalid("a claim failed" if report.failed else "a claim could not be checked")
        except SpeciesError as error:
            raise CellError(*error.diagnostics) from None


def register(shell: Any) -> None:
    shell.register_magic_function(Session(shell.user_ns).magic, "cell", "species")
