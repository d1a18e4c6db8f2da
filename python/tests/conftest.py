import shutil

import pytest

from support import ROOT


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs outside the checkout, beside copies of `data` and `formulations`."""
    for name in ("data", "formulations"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path
