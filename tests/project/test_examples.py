"""Every example runs and draws, and the manual's code gives what the manual says."""

import re
import runpy
import sys
from types import SimpleNamespace

import claims
import matplotlib.pyplot as plt
import pytest
from manual import PAGES, ROOT, Page

EXAMPLES = sorted(ROOT.glob("examples/[a-z]*.py"))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda p: p.stem)
def test_example(script, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr(sys, "argv", [script.name])
    names = SimpleNamespace(**runpy.run_path(str(script)))
    assert (tmp_path / "figures" / f"{script.stem}.png").stat().st_size > 5000
    if script.stem in claims.CAPTIONS:
        phrase, values = claims.CAPTIONS[script.stem]
        Page("gallery").states(phrase, *values(names))


@pytest.mark.parametrize("name", [name for name in PAGES if Page(name).blocks])
def test_code_in_the_docs(name):
    page = Page(name)
    page.run()
    if check := getattr(claims, name.lower().replace("-", "_"), None):
        check(page)
    assert not page.unchecked(), f"tests/claims.py must check this in {name}"


def test_the_gallery_has_every_example_and_the_readme_every_page():
    gallery = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    assert [s.name for s in EXAMPLES if f"examples/{s.name}" not in gallery] == []
    first, *others = PAGES.values()
    readme = first.read_text("utf-8")
    assert [p.name for p in others if f"](docs/{p.name}) |" not in readme] == []


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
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
