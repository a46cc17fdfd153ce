"""What a check compared, how far, and where it failed."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from species.core.models.structures import Structure


def shortened(text: str, width: int = 400) -> str:
    return text if len(text) <= width else f"{text[: width - 3]}..."


@dataclass(frozen=True)
class Failure:
    """`kind` is `missing`, `extra`, `built twice`, `weight`, `count` or `coefficient`."""

    kind: str
    message: str
    n: int
    m: int | None = None
    witness: Structure | None = None
    derivations: tuple[str, ...] = ()

    def as_json(self) -> dict[str, Any]:
        found = self.witness
        witness = found and {"n": found.n, found.model.edge_noun: [list(edge) for edge in found.edges]}
        fields = {"kind": self.kind, "message": self.message, "n": self.n, "m": self.m}
        return fields | {"witness": witness, "derivations": list(self.derivations)}


@dataclass
class Outcome:
    """`compared` says what was compared and how far; `skipped` says which meanings were not, and why.

    `missed` says which part of the range asked for was left out altogether. Then the claim is not ok.
    """

    claim: str
    place: str
    compared: list[tuple[str, str]] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    failure: Failure | None = None
    missed: list[str] = field(default_factory=list)
    # False for a definition that is only compared with itself.
    is_claim: bool = True
    # How many members past brute force were weighed on every side that has objects.
    members: int = 0

    @property
    def status(self) -> str:
        if self.failure:
            return "failed"
        return "ok" if self.compared and not self.missed else "unchecked"

    def __str__(self) -> str:
        lines = [f"{self.status.upper() if self.failure else self.status}: {self.claim}  ({self.place})"]
        if self.failure:
            lines.append(f"  {self.failure.message}")
            shown = self.failure.derivations if self.failure.n or len(self.failure.derivations) > 1 else ()
            lines += [f"  derivation {i}: {term}" for i, term in enumerate(shown, 1)]
        lines += [f"  missed: {part}" for part in self.missed]
        # Under a failure, a bare line would read as agreement.
        lead = "tried " if self.failure else ""
        lines += [f"  {lead}{what}: {extent}" for what, extent in self.compared]
        return "\n".join(lines + [f"  not compared: {reason}" for reason in self.skipped])

    def as_json(self) -> dict[str, Any]:
        return {
            "claim": self.claim,
            "place": self.place,
            "status": self.status,
            "compared": [{"what": what, "extent": extent} for what, extent in self.compared],
            "members": self.members,
            "skipped": self.skipped,
            "missed": self.missed,
            "failure": self.failure and self.failure.as_json(),
        }


@dataclass(frozen=True)
class Report:
    """True if nothing failed, and every claim was compared over the range asked for."""

    outcomes: tuple[Outcome, ...]

    @property
    def failed(self) -> bool:
        return any(outcome.failure for outcome in self.outcomes)

    @property
    def ok(self) -> bool:
        return not self.failed and all(each.status == "ok" for each in self.outcomes if each.is_claim)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        statuses = [outcome.status for outcome in self.outcomes]
        counted = [
            f"{statuses.count(status)} {status}"
            for status in ("ok", "failed", "unchecked")
            if status in statuses
        ]
        return "\n\n".join([*map(str, self.outcomes), ", ".join(counted) or "there is nothing to check"])

    __repr__ = __str__

    def as_json(self) -> dict[str, Any]:
        return {"ok": self.ok, "claims": [outcome.as_json() for outcome in self.outcomes]}
