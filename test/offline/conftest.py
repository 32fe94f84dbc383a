import json
from types import SimpleNamespace

import pytest

from ahrs_ros.offline.cli import main


@pytest.fixture
def ahrs(capsys, tmp_path, monkeypatch):
    """Return a function that runs the command in a scratch folder, and expects a status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert code == status, err
        return SimpleNamespace(
            out=out, err=err, data=json.loads(out) if out and "--json" in arguments else None
        )

    return run
