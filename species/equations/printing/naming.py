"""Names for the parts of equations. Markers keep theirs, then the user's series, and ours give way."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import chain, count

from species.equations.printing.symbols import WORDS
from species.series.terms.nodes import Term

_LONGEST = 32


class Names:
    """One name for each key, and one key for each name."""

    def __init__(self, markers: Iterable[str], defined: Mapping[str, Term]) -> None:
        self.markers, self._defined = frozenset(markers), defined
        self._taken = {*self.markers, *WORDS}
        self._given: dict[object, str] = {}

    def fresh(self) -> Names:
        """For another set of equations about the same spec."""
        return Names(self.markers, self._defined)

    def users(self, key: object, wish: str) -> str:
        """For a definition. An instance such as `Forest(Z)` becomes `Forest_Z`."""
        if not wish.isidentifier():
            wish = "_".join(re.findall(r"\w+", wish))[:_LONGEST].rstrip("_")
        return self._give(key, [wish], own=wish)

    def ours(self, key: object, *wishes: str) -> str:
        """The first wish that is free. A definition's name is free only for the very same series."""
        return self._give(key, wishes, own=None)

    def alias(self, term: Term, wish: str) -> str:
        """Ours for a part of an equation, which from then on is treated as a definition."""
        name = self.ours(("part", term), wish)
        self._given["definition", name] = name
        return name

    def variable(self, name: str) -> str:
        """Inside the terms, `#` sets hidden markers and indices apart, and a prime renames a bound marker."""
        if name in self.markers or name in ("z", "w"):
            return name
        return self.ours(("marker", name), name.replace("#", "_").rstrip("'"))

    def variables(self) -> list[str]:
        """The user's markers, and ours so far."""
        ours = (name for key, name in self._given.items() if isinstance(key, tuple) and key[0] == "marker")
        return [*sorted(self.markers), *ours]

    def subject(self, name: str) -> str:
        """What the equations are about: a definition, or an expression, which is called F."""
        return self.users("subject", name) if name.isidentifier() else self.ours("subject", "F")

    def index(self, name: str) -> str:
        wish = name.partition("#")[0]
        if wish == "n" and "n" not in self._given.values():
            self._given.setdefault(("index", name), "n")
        return self.ours(("index", name), wish, "k", "j", "i")

    def _give(self, key: object, wishes: Iterable[str], own: str | None) -> str:
        if key not in self._given:
            wishes = list(wishes)
            self._given[key] = next(
                name
                for name in chain(wishes, (f"{wishes[0]}_{i}" for i in count(1)))
                if name not in self._taken and (name == own or self._defined.get(name, key) is key)
            )
            self._taken.add(self._given[key])
        return self._given[key]
