"""What was written against a release still works. `tests/releases` holds its files as they were shipped."""

import csv
import doctest
import inspect
import json
import re
import shutil
from pathlib import Path

import pytest

import species

RELEASES = sorted((Path(__file__).resolve().parents[1] / "releases").iterdir())
EXAMPLES = [
    pytest.param(release, path, id=f"{release.name}-{path.stem}")
    for release in RELEASES
    for path in sorted(release.rglob("*.spec"))
]
OUTPUTS = [
    pytest.param(release, command, expected, id=f"{release.name}-{command}")
    for release in RELEASES
    for command, expected in json.loads((release / "fields.json").read_text()).items()
]
releases = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def statements(path):
    """Those of a spec and of the files that it uses, without comments."""
    text = re.sub(r"#.*", "", path.read_text(encoding="utf-8")) if path.exists() else ""
    return [text.split(), *(statements(path.parent / name) for name in re.findall(r'use "(.*)"', text))]


@pytest.mark.parametrize(("release", "path"), EXAMPLES)
def test_its_examples_hold(release, path, root):
    spec = species.load(path)
    # The gallery's own test checks in full what the gallery still has.
    if statements(path) != statements(root / path.relative_to(release)):
        report = spec.check()
        assert {outcome.status for outcome in report.outcomes} == {"ok"}, report


@releases
def test_its_api_page_runs(release):
    page = (release / "python.md").read_text(encoding="utf-8")
    text = "\n".join(re.findall(r"(?ms)^```pycon\n(.*?)^```", page))
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0))
    assert result.attempted and not result.failed


@releases
def test_its_functions_take_the_arguments_that_its_api_page_names(release):
    calls = re.findall(r"(?m)^\| `(\w+)\(([^`]*)\)`", (release / "python.md").read_text(encoding="utf-8"))
    assert len(calls) > 10
    owners = (species, species.Spec, species.Family, species.Labelled)
    for name, arguments in calls:
        owner = next(owner for owner in owners if callable(getattr(owner, name, None)))
        taken = inspect.signature(getattr(owner, name)).parameters
        assert set(re.findall(r"(\w+)=", arguments)) <= set(taken), name


def fields(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            yield from fields(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from fields(inner, prefix)


@pytest.mark.parametrize(("release", "command", "expected"), OUTPUTS)
def test_its_outputs_lose_no_field(cli, release, command, expected):
    shutil.copytree(release / "examples", ".", dirs_exist_ok=True)
    Path("a.cnf").write_text("p cnf 3 3\n1 2 0\n1 -2 0\n2 3 0\n")
    Path("unusual.cnf").write_text("1 2 0\n1 2 0\n3 0\n")
    Path("false.spec").write_text("check DAG == DIGRAPH\n")
    result = cli(*command.split())
    assert result.status == int("false.spec" in command), result.err
    readers = {
        "csv": lambda text: list(csv.DictReader(text.splitlines())),
        "jsonl": lambda text: list(map(json.loads, text.splitlines())),
        "json": json.loads,
    }
    assert set(fields(readers[command.split()[-1]](result.out))) >= set(expected)
