from species.algebra.expressions import FALSE, TRUE, Const, Name, apply, show
from species.core.properties.plan import Plan
from species.core.quantities import Total

SOURCES, SINKS = Total(TRUE, Name("source")), Total(TRUE, Name("sink"))


def test_a_count_of_zero_bans_its_components():
    plan = Plan(apply("==", SOURCES, FALSE), {})
    assert (plan.banned, plan.marked, plan.condition) == ([Name("source")], [], TRUE)


def test_a_sum_of_statistics_is_marked_on_the_components():
    plan = Plan(TRUE, {"u": apply("+", SOURCES, apply("*", Const(2), SINKS))})
    assert set(plan.marked) == {("u", SOURCES), ("u", Total(Const(2), Name("sink")))}
    assert (plan.hidden, plan.marks) == ([], {})


def test_anything_else_gets_hidden_markers():
    plan = Plan(apply("<", SOURCES, SINKS), {"u": apply("*", SOURCES, SINKS)})
    first, second = plan.hidden
    assert plan.marked == [(first, SOURCES), (second, SINKS)]
    assert (show(plan.condition), show(plan.marks["u"])) == (f"{first} < {second}", f"{first} * {second}")
