"""The examples do what they show."""

import doctest
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import commonlines
import pytest

from support import ROOT, blocks


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_every_session_prints_what_it_shows(page):
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page, page, 0)
    outcome = doctest.DocTestRunner().run(session)
    assert outcome.attempted and not outcome.failed


def test_the_page_names_every_function():
    page = (ROOT / "docs/python.md").read_text()
    assert [name for name in commonlines.__all__ if name.islower() and f"`{name}(" not in page] == []


def test_the_example_redraws_the_papers_table_and_figure():
    printed = subprocess.check_output([sys.executable, ROOT / "examples/paper.py", "figure.svg"], text=True)
    found = [float(number) for number in re.findall(r"\d+\.\d+", printed)]
    # Table 1, whose last digit is one too high; the ratio below it; and (35), with the peak at the third threshold.
    assert found == pytest.approx([75.94, 61.54, 24.06, 38.46, 50, 48.309, 1.035, 38.59, 123.4, 75.94], abs=1.1e-3)
    assert "agree" in printed
    words = list(ElementTree.fromstring(Path("figure.svg").read_text()).itertext())
    assert "Price of anarchy" in words and "160" in words
    (peak,) = (text for text in words if text.startswith("peak"))
    assert float(peak.split()[-1]) == pytest.approx(75.94, abs=0.005)
