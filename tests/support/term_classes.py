"""The isomorphism class of a plain term, with labels or without, as nested tuples."""

from species.core.models.derivations import Compound


def canonical(term, pointed=()):
    """`pointed` has what each POINT around the term chose: a label, or None where a caret shows it."""
    if not isinstance(term, Compound):
        return ("Z", pointed and tuple(i for i, label in enumerate(pointed) if label == term))
    name, text = term.constructor.name, term.constructor.opening
    if name == "POINT":
        chosen = term.parts[0] if len(term.parts) == 2 else None
        return ("POINT", canonical(term.parts[-1], (chosen, *pointed)))
    if text.startswith("^"):
        atom, before = canonical(term.parts[0])
        return (atom, tuple(sorted((*before, int(text[1:] or 1) - 1))))
    if name == "Z":
        return (text, ())
    parts = [canonical(part, pointed) for part in term.parts]
    if name == "SET":
        parts.sort(key=repr)
    if name == "CYC":
        parts = min((parts[i:] + parts[:i] for i in range(len(parts))), key=repr)
    return (name + text, *parts)
