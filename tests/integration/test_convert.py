"""Maple's combstruct grammars, as people paste them."""

from pathlib import Path

import networkx as nx
import pytest

import species

ROOTED = [0, 1, 2, 9, 64, 625]  # A000169


@pytest.fixture
def convert(cli):
    def run(text):
        Path("a.mpl").write_text(text, encoding="utf-8")
        return cli("convert", "a.mpl")

    return run


def last_family(result):
    assert result.status == 0, result.err
    return list(species.parse(result.out).values())[-1]


@pytest.mark.parametrize(
    "text",
    [
        "{T = Prod(Z, Set(T))}",
        "T = Prod(Z, Set(T))",
        "sys := {T = Prod(Z, Set(T))};",
        "sys := T = Prod(Z, F), F = Set(T):",
        "T = Prod(Z, F)\r\nF = Set(T)\r\n",
        "> with(combstruct):\n> sys := {T = Prod(Z, F), # a tree\n>   F = Set(T), Z = Atom}: (* a; b *)",
        "s := [T, {F = Set(T), T = Prod(Z, F)}, 'labeled']: seq(combstruct[count](s, size=n), n=0..20);",
        "count([T, {a = Atom} union {T = Prod(a, Set(T, 0 <= card))}, labelled], size = 5);",
        "{`a tree` = Prod(Z, F[1]), F[1] = Set(`a tree`)}",
        "{Z = Prod(ONE, SET), ONE = Atom, SET = Set(check), check = Prod(Epsilon, Z)}",
        "F := Set(T); sys := {T = Prod(Z, F)}; draw([T, sys, labelled], size = 3);",
    ],
)
def test_each_spelling_of_rooted_trees(convert, text):
    assert list(last_family(convert(text)).counts(range(6)).values()) == ROOTED


@pytest.mark.parametrize(
    ("text", "labelled"),
    [
        ("{P = Set(Set(Z, card >= 1))}", [1, 1, 2, 5, 15, 52]),  # A000110
        ("{D = Set(Cycle(Z, card > 1))}", [1, 0, 1, 2, 9, 44]),  # A000166
        ("{H = Union(Z, Set(H, 2 ≤ card))}", [0, 1, 1, 4, 26, 236]),  # A000311
        ("{B = Union(Z, Set(B, card = 2))}", [0, 1, 1, 3, 15, 105]),  # A001147
        ("{S = Prod(Union(Epsilon, Z), Union(Z, Z))}", [0, 2, 4, 0, 0, 0]),
    ],
)
def test_counts(convert, text, labelled):
    assert list(last_family(convert(text)).counts(range(6)).values()) == labelled


@pytest.mark.parametrize(
    ("text", "classes"),
    [
        ("{T = Prod(Z, PowerSet(T))}", [0, 1, 1, 1, 2, 3, 6, 12]),  # A004111
        ("{N = Cycle(Union(a, b)), a = Atom, b = Atom}", [0, 2, 3, 4, 6, 8, 14, 20]),  # A000031
        ("{P = Subst(Cycle(Z), Set(Z, card >= 1))}", [0, 1, 2, 3, 5, 7, 11, 15]),  # A000041
        (
            "{M = Subst(T, Seq), Seq = Sequence(Z, card > 0), T = Prod(Z, Set(T))}",
            [0, 1, 2, 5, 13, 35, 95, 262],
        ),
    ],
)
def test_unlabelled_counts(convert, text, classes):
    """The last is A000107: a path of rooted trees is a rooted tree with a second point."""
    assert list(last_family(convert(text)).counts(range(8), unlabelled=True).values()) == classes


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("{T = Prod(Z, Sett(T))}", "1:14", "did you mean `Set`"),
        ("{T = Prod(a,\n  Set(T))}", "1:11", "add `a = Atom`"),
        ("{T = Prod(Z, Set(T, card <= k))}", "1:21", "bound cannot be converted"),
        ("{T = Prod(Z, Set(T))", "1:1", "never closed"),
        ("{T = Prod(Z$3)}", "1:12", "`$` cannot stand here"),
        ("{T = Prod(Z, T), T = Z}", "1:18", "defined twice"),
        ("s := subs(Z = Prod(Z, Z), {T = Set(Z)});", "1:6", "Maple would have to run this"),
        ("{A = Z,\n T = Union(A, T)}", "2:2", "ill-founded"),
        ("{A = Z,\n\n S = Sequence(Union(A, Epsilon))}", "3:2", "object of size 0"),
        ("{T = }", "1:4", "breaks off"),
    ],
)
def test_what_cannot_be_said_is_placed(convert, text, place, cause):
    result = convert(text)
    assert (result.status, result.out) == (2, "")
    assert f"a.mpl:{place}\n" in result.err and cause in result.err


def test_text_with_no_grammar(convert):
    assert "holds no combstruct grammar" in convert("with(combstruct);").err


TREES = "G := {T = Prod(Z, F), F = Set(T), P = Prod(T, T)}: "


@pytest.mark.parametrize(
    "text",
    [
        "sizes := [a, b]: spec := [T, {T=Prod(Z,F), F=Set(T), P=Prod(T,T)}, labeled]:",
        "G := {T[1] = Prod(Z, Set(T[1])), P = Prod(T[1], T[1])}: count([T[1], G, labeled], size = 3);",
        "k := 1: G := {T[k] = Prod(Z, Set(T[1])), P = Prod(T[1], T[1])}: s := [T[k], G]:",
        "G := {`a b` = Prod(Z, Set(`a b`)), P = Prod(`a b`, Z)}: s := [`a b`, G, labeled]:",
        TREES + "names := [F, P]: count([T, G], size = 3);",
        TREES + "for n to 5 do print([n, count([T, G, labeled], size = n)]) od;",
        TREES + "for n to 5 do [T, G, labeled] end do;",
        TREES + "for A in [T] do count([A, G, labeled], size = 3) od;",
        TREES + "A := T: [P, combstruct[count]([A, eval(G), labeled], size = 3)];",
        "G := {T=Prod(Z,Set(T))}: leaf := proc(t) evalb(t = Prod(Z,Epsilon)) end:",
        "leaf := proc(t::anything) t = Prod(Z, Epsilon) end proc: T = Prod(Z, Set(T));",
        "G := {T = Prod(Z, Set(T))}: leaves := select(t -> t = Prod(Z, Epsilon), L);",
        "f := proc(t) local u; if t = Z then u := Prod(t, t); fi; subs({Z = Epsilon}, u) end:"
        "G := {T = Prod(Z, Set(T))}:",
        TREES + "t := draw([T, G, labeled], size = 1): if t = Prod(Z[1], Epsilon) then 1 fi;",
        TREES + "eval(subs({Prod = f, Set = g}, draw([T, G, labeled], size = 4))); solve({x = 1});",
        "a := proc(n) local F; F := Set(T); count([T, {T = Prod(Z, F)}, labeled], size = n) end:",
        "map(n -> count([T, {T = Prod(Z, Set(T))}, labeled], size = n), [1, 2]);",
        "> G := {T = Prod(Z, Set(T))};\n   G := {T = Prod(Z, Set(T))}\n> count([T, G], size = 1);\n 1",
        "eq1 := T = Prod(Z, F): eq2 := F = Set(T): count([T, {eq1, eq2}, labeled], size = 3);",
    ],
)
def test_the_named_class_is_found_among_other_statements(convert, text):
    result = convert(text)
    assert list(last_family(result).counts(range(6)).values()) == ROOTED and not result.err


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("gfsolve(G, unlabeled, x): count([T, G, labeled], size = 4);", "is labelled"),
        ("gfsolve(G, labeled, x): count([T, G, unlabeled], size = 4);", "is unlabelled"),
        ("count([T, G, labeled], size = 4); count([F, G, unlabeled], size = 4);", "is labelled"),
        ("how := labeled: gfeqns(G, unlabeled, x): count([T, G, how], size = 4);", "is labelled"),
        ("gfsolve(G, labeled, x):", "is labelled"),
    ],
)
def test_the_labelling_beside_the_named_class_wins(convert, text, advice):
    assert advice in convert(TREES + text).out


DERANGEMENTS = "{P = Set(Cycle(Z, card > k))}"


@pytest.mark.parametrize(
    "text",
    [
        "k := 2: G := @:",
        "G := @: k := 2:",
        "k := 1: k := k + 1: G := @: k := 5:",
        "j := 3: k := -(2*j - 2^j): G := @:",
        "j := 4: G := {P = Set(Cycle(Z, j - 1 <= card))}:",
        "k := 2: a := n -> count([P, @, labeled], size = n): f := proc(k) k end:",
        "k := 7: a := proc(n) local k; k := 2; count([P, @, labeled], size = n) end:",
        "k := 2: for n to 5 do count([P, @, labeled], size = n) od:",
        "k := 2: G := @: seq(count([P, G], size = k), k = 1..3); for k to 3 do k od:",
        "> k := 2;\n  k := 2\n> G := @;",
    ],
)
def test_a_constant_in_a_bound(convert, text):
    found = last_family(convert(text.replace("@", DERANGEMENTS)))
    assert list(found.counts(range(7)).values()) == [1, 0, 0, 2, 6, 24, 160]  # A038205


@pytest.mark.parametrize(
    "text",
    [
        "k := 2: a := k -> count([P, @, labeled], size = 5):",
        "k := 2: a := proc(n, k::posint) count([P, @, labeled], size = n) end:",
        "k := 2: seq(count([P, @, labeled], size = 5), k = 1..3);",
        "k := 2: for k from 1 to 3 do G := @ od:",
        "k := 2: for i to 3 do G := @; k := k + 1 od:",
        "k := 2: if x then k := 3 fi: G := @:",
        "if x then k := 2 else G := @ end if:",
        "k := 2: k := 'k': G := @:",
        "k := 2: k, j := 3, 4: G := @:",
        "k := 2: k += 1: G := @:",
        "k := 2: f := proc() global k; k := 3 end: f(): G := @:",
        "k := 2: a := n -> count([P, @, labeled], size = n): k := 3:",
        "k := 2: for i to 3 do G := @; for k to 2 do od od:",
        "for k in [2, 3] do G := @ od:",
        "k[1] := 2: G := @:",
        "k := 5/2: G := @:",
        "k := 9^(9^9): G := @:",
        "k := j: j := k: G := @:",
    ],
)
def test_a_name_whose_value_is_not_certain_is_no_constant(convert, text):
    result = convert(text.replace("@", DERANGEMENTS))
    assert result.status == 2 and "bound cannot be converted" in result.err


@pytest.mark.parametrize(
    "text",
    [
        "G := {T = Set(Z), B = Z}: count([B, G, unlabeled]): G := {T = Prod(Z, Set(T))}: [T, G, labeled]",
        "G1 := {T = Cycle(Z)}: G2 := {T = Prod(Z, F)} union {F = Set(T)}: gfsolve(G2, labeled, x);",
        "B := {T = Prod(Z, F)}: G := B union {F = Sequence(T)}: G := B union {F = Set(T)}: labeled",
        "F := Set(T): G := {T = Cycle(Z)}: H := {T = Prod(Z, F)}: s := [T, H, labeled]:",
        "T = Cycle(Z), F = Z; T = Prod(Z, F), F = Set(T); labeled",
        "G := {A = Set(Z), Z = Prod(a, a), a = Atom}: H := {T = Prod(Z, Set(T))}: s := [T, H, labeled]:",
    ],
)
def test_of_rival_grammars_the_last_is_converted(convert, text):
    result = convert(text)
    assert list(last_family(result).counts(range(6)).values()) == ROOTED
    assert "note: " in result.err and "the last is converted" in result.err and "is labelled" in result.out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TREES + "H := subs(F = T, G): count([T, H, labeled], size = 3);", "have to run"),
        (TREES + "G := subs(F = T, G):", "have to run"),
        (TREES + "H := subs(Set = Sequence, G):", "have to run"),
        (TREES + "H := G minus {P = Prod(T, T)}:", "have to run"),
        (TREES + "more := seq(A[i] = Prod(Z, T), i = 1..3):", "have to run"),
        (
            TREES + "f := proc(A) A = Set(T) end: g := A -> A = Set(T): s := [B, G union {g(B)}, labeled]",
            "to run",
        ),
        ("for i to 3 do x := 1; F := Union(Z, Prod(F, F)) od: G := {T = Set(F)}:", "have to run"),
        ("F := Atom: F := Union(Z, Prod(F, F)): G := {T = Set(F)}:", "defined twice"),
        ("G := {T = Set(Z)} union {T = Cycle(Z)}:", "defined twice"),
    ],
)
def test_a_grammar_that_maple_would_change_is_refused(convert, text, cause):
    result = convert(text)
    assert (result.status, result.out) == (2, "") and cause in result.err


def test_the_default_class_is_the_first_that_uses_most(convert):
    """Against networkx, on grammars with cycles, shared parts and ties."""
    for seed in range(10):
        graph = nx.gnm_random_graph(12, 14, seed=seed, directed=True)
        products = (", ".join(["Z", *(f"A{used}" for used in graph[name])]) for name in graph)
        text = ", ".join(f"A{i} = Union(Z, Prod({product}))" for i, product in enumerate(products))
        most = max(graph, key=lambda name: len(nx.descendants(graph, name)))
        assert last_family(convert(text)).name == f"A{most}"


def test_the_names_made_for_substitutions_stay_short(convert):
    result = convert(", ".join(f"A{i} = Subst(Z, Set(Z))" for i in range(50)))
    assert last_family(result).count(3) == 1 and max(map(len, result.out.split())) < 20
