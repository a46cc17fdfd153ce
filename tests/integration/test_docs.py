"""The examples in the manual are run, in order, page by page. In an output, `...` stands for anything."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest
import typer

import species
from species.interface.cli.app import app
from species.support import limits

ROOT = Path(__file__).resolve().parents[2]
PAGES = {path.stem: path for path in (*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md")))}
BLOCK = re.compile(r"^```(species|console|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [name for name, path in PAGES.items() if BLOCK.search(path.read_text(encoding="utf-8"))]
)
def test_examples(cli, page):
    names = {}
    for kind, text in BLOCK.findall(PAGES[page].read_text(encoding="utf-8")):
        if kind == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page, None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        elif kind == "console":
            for command, _, expected in (
                each.partition("\n") for each in re.split(r"(?m)^\$ species ", text)[1:]
            ):
                result = cli(*shlex.split(command))
                assert result.status == int("FAILED" in expected), result.err
                assert doctest.OutputChecker().check_output(expected, result.out, doctest.ELLIPSIS), (
                    result.out
                )
        elif file := re.match(r"# (\w+\.spec)\n", text):
            Path(file[1]).write_text(text, encoding="utf-8")
        else:
            assert species.parse(text).check(n=3)


PUBLIC = {name: getattr(species, name) for name in species.__all__} | {
    f"{owner.__name__}.{name}": member
    for owner in (species.Family, species.Labelled, species.Spec)
    for name, member in vars(owner).items()
    if name[0] != "_"
}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"species": species, "Path": Path}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__ or "", names, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)]+)\)", PAGES[page].read_text(encoding="utf-8"))
    for name, _, anchor in (target.partition("#") for target in targets):
        path = PAGES[page].parent / name if name else PAGES[page]
        assert path.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_the_limits_and_the_api_are_those_of_the_manual():
    stated = re.findall(
        r"\| ([\d,]+) \|", PAGES["language"].read_text(encoding="utf-8").partition("## Limits")[2]
    )
    assert sorted(stated) == sorted(
        f"{value:,}" for name, value in vars(limits).items() if name.isupper() and name[0] != "_"
    )
    members = [
        name
        for owner in (species.Family, species.Labelled, species.Spec)
        for name in vars(owner)
        if name[0] != "_"
    ]
    page = PAGES["python"].read_text(encoding="utf-8")
    assert [name for name in species.__all__ + members if not re.search(rf"[`.]{name}\b", page)] == []


def test_every_option_and_keyword_is_in_the_manual():
    manual = "".join(path.read_text(encoding="utf-8") for path in PAGES.values())
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for each in commands for option in each.params for flag in option.opts if flag[0] == "-"}
    assert {flag for flag in flags if not re.search(rf"[`\[ ]{flag}\b", manual)} == set()
    page = PAGES["python"].read_text(encoding="utf-8")
    keywords = {
        name
        for function in filter(inspect.isfunction, PUBLIC.values())
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.default is not parameter.empty
    }
    assert {name for name in keywords if not re.search(rf"\b{name}=", page)} == set()


def test_the_readme_links_to_every_page():
    linked = re.findall(r"\(docs/(\w+)\.md\)", PAGES["README"].read_text(encoding="utf-8"))
    assert set(linked) == {path.stem for path in (ROOT / "docs").glob("*.md")}


def test_the_architecture_is_that_of_the_tree():
    page = PAGES["architecture"].read_text(encoding="utf-8")
    packages = re.findall(r"(?m)^\| `(\w+)` \|", page.partition("\n## ")[0])
    assert set(packages) == {path.parent.name for path in (ROOT / "species").glob("*/__init__.py")}
    paths = re.findall(r"`([\w.]+/[\w./]*)`", page)
    assert [
        name for name in paths if not (ROOT / name).exists() and not (ROOT / "species" / name).exists()
    ] == []
