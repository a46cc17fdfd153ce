"""A language for the symbolic method on labelled graphs, digraphs and 2-SAT formulae.

The names in `__all__` are the public API. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from species.support.version import VERSION

if TYPE_CHECKING:
    from species.interface.api.family import Family
    from species.interface.api.labelled import Labelled
    from species.interface.api.running import running
    from species.interface.api.spec import Spec, family, load, parse, read_dimacs
    from species.support.diagnostics import InputError, RefusedError, SpeciesError

__version__ = VERSION
__all__ = [
    "Family",
    "InputError",
    "Labelled",
    "RefusedError",
    "Spec",
    "SpeciesError",
    "family",
    "load",
    "parse",
    "read_dimacs",
    "running",
]

_MODULES = (
    "support.diagnostics",
    "interface.api.running",
    "interface.api.labelled",
    "interface.api.family",
    "interface.api.spec",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """The API loads on first use, so that the command line can take charge of Ctrl-C before it does."""
        if name not in __all__:
            raise AttributeError(f"module 'species' has no attribute {name!r}")
        for module in _MODULES:
            members = vars(import_module(f"species.{module}"))
            globals().update({each: members[each] for each in __all__ if each in members})
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def load_ipython_extension(shell: Any) -> None:
    """IPython calls this for `%load_ext species`."""
    from species.interface.api.notebook import register

    register(shell)
