"""The manual's way to install without bliss-bind."""

import re
import tomllib


def test_the_manual_lists_every_other_dependency(root):
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    [commands] = re.findall(r"(?s)```sh\n(.*?)```", (root / "docs/install.md").read_text(encoding="utf-8"))
    others = [each for each in project["dependencies"] if not each.startswith("bliss-bind")]
    assert re.findall(r'"(.*?)"', commands) == others
