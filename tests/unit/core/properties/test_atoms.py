"""Every promise in the table, held to the atom's meaning on small objects."""

from functools import cache
from random import Random

import pytest

from species.algebra.expressions import Apply, Const, Name, apply, leaves, rewrite
from species.core.models.model import MODELS, WITH_LOOPS
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.core.properties.atoms import ATOMS, Level, Monotonicity, as_statistics
from species.core.properties.classes import InClass, OfComponents
from species.core.properties.indicators import NoDerivationError, on_single
from species.core.quantities import Applied, Total
from species.objects.oracle.invariants import invariants
from species.objects.oracle.weight_function import WeightFunction

N = 4
CASES = [
    pytest.param(atom, models[sort], id=f"{atom.name}-{sort}-{name}")
    for atom in ATOMS.values()
    for sort in atom.sorts
    for name, models in (("simple", MODELS), ("loops", WITH_LOOPS))
    if sort != "plain"
]
each_atom = pytest.mark.parametrize(("atom", "model"), CASES)


@cache
def some_objects(model):
    random, slots = Random(1), model.slots(range(1, N + 1))
    sizes = [m for m in range(min(len(slots), 14) + 1) for _ in range(2)]
    return [Structure.of(model, N, random.sample(slots, m)) for m in sizes]


def written(atom):
    """The atom as a statistic of the whole object. The total tells components of each size apart."""
    arguments = tuple(Const(2 if parameter is int else 1) for parameter in atom.parameters)
    leaf = Applied(atom.name, arguments) if arguments else Name(atom.name)
    if atom.level is Level.COMPONENT:
        return Total(apply("*", leaf, Apply("^", (Const(100), Name("size")))), Const(1))
    if atom.level is Level.VERTEX:
        return Applied("vertices", (apply(">", leaf, Const(1)),))
    return leaf


def value(expr, structure):
    return WeightFunction()._value(expr, invariants(structure))


@each_atom
def test_the_symmetries_that_it_promises(atom, model):
    images = []
    if atom.invariant_under >= Group.RENAMING:
        images += [{1: 2, 2: 1, 3: 3, 4: 4}, {1: 2, 2: 3, 3: 4, 4: 1}]
    if atom.invariant_under is Group.FULL and model.signed:
        images.append({1: -1, 2: 2, 3: 3, 4: 4})
    if atom.reversible and model.signed:
        images.append({x: -x for x in range(1, N + 1)})
    for structure in some_objects(model):
        alike = [structure.relabelled(image) for image in images]
        if atom.reversible:
            alike.append(structure.reversed())
        assert all(value(written(atom), x) == value(written(atom), structure) for x in alike)
        if atom.mirror:
            assert value(written(ATOMS[atom.mirror]), structure.reversed()) == value(written(atom), structure)


@pytest.mark.parametrize(
    ("atom", "model"), [case for case in CASES if case.values[0].monotonicity is not Monotonicity.UNKNOWN]
)
def test_the_way_that_it_moves_with_an_edge(atom, model):
    for structure in some_objects(model):
        for i in range(min(structure.m, 3)):
            fewer = structure._replace(edges=structure.edges[:i] + structure.edges[i + 1 :])
            change = value(written(atom), structure) - value(written(atom), fewer)
            assert change * atom.monotonicity.value >= 0


@pytest.mark.parametrize(
    ("atom", "model"),
    [
        case
        for case in CASES
        if as_statistics(written(case.values[0]), case.values[1]) != written(case.values[0])
    ],
)
def test_its_component_statistics(atom, model):
    statistics = as_statistics(written(atom), model)
    if any(isinstance(leaf, OfComponents) for leaf in leaves(statistics)):
        objects = [x for x in some_objects(model) if invariants(x).strongly_connected]
    else:
        objects = some_objects(model)
    statistics = rewrite(statistics, lambda leaf: leaf.condition if isinstance(leaf, InClass) else leaf)
    assert all(value(statistics, x) == value(written(atom), x) for x in objects)


def on_one_component(case):
    atom, model = case.values
    try:
        return on_single(written(atom), model)
    except NoDerivationError:
        return None


@pytest.mark.parametrize(
    ("atom", "model", "formula"),
    [
        pytest.param(*case.values, on_one_component(case), id=case.id)
        for case in CASES
        if on_one_component(case)
    ],
)
def test_its_value_on_one_component(atom, model, formula):
    components = [x for x in some_objects(model) if invariants(x).strongly_connected]
    assert components
    assert all(value(formula, x) == value(written(atom), x) for x in components)
