import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from species.interface.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def root():
    return Path(__file__).resolve().parent.parent


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run the command line in an empty folder. `spec=` is written to `a.spec` first."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, spec=None):
        if spec is not None:
            Path("a.spec").write_text(spec, encoding="utf-8")
        monkeypatch.setattr(sys, "argv", ["species", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
