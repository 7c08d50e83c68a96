"""Every example runs and draws, and so does the code in the README and the docs."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = sorted(ROOT.glob("examples/[a-z]*.py"))
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda p: p.stem)
def test_example(script, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr(sys, "argv", [script.name])
    runpy.run_path(str(script))
    assert (tmp_path / "figures" / f"{script.stem}.png").stat().st_size > 5000


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))],
    ids=lambda p: p.stem,
)
def test_code_in_the_docs(page):
    names = {"__name__": "__main__"}
    for block in BLOCK.findall(page.read_text("utf-8")):
        exec(block, names)
    assert "nc" in names


def test_the_gallery_has_every_example_and_the_readme_every_page():
    gallery = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    assert [s.name for s in EXAMPLES if f"examples/{s.name}" not in gallery] == []
    readme = PAGES[0].read_text("utf-8")
    assert [p.name for p in PAGES[1:] if f"](docs/{p.name}) |" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8"))
    for name, anchor in links:
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [
                re.sub(r"[^\w-]", "", t.replace(" ", "-")) for t in titles
            ]
