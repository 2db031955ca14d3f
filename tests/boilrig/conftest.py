"""The browser that the tests of the pages share."""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture
def tab(unavailable):
    with sync_playwright() as playwright:
        names = (os.environ.get("BOILRIG_BROWSER", ""), "chromium", "chromium-browser", "google-chrome")
        browser = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
        if not Path(browser).exists():
            unavailable("no browser: install Chromium, or name one in BOILRIG_BROWSER")
        tab = playwright.chromium.launch(executable_path=browser).new_page()
        tab.errors, tab.hosts = [], set()
        tab.on("console", lambda line: line.type in ("error", "warning") and tab.errors.append(line.text))
        tab.on("pageerror", lambda error: tab.errors.append(error))
        tab.on("request", lambda request: tab.hosts.update(re.findall(r"^\w+://([^:/]+)", request.url)))
        yield tab


@pytest.fixture
def no_report(monkeypatch):
    """Makes `reduce` write its tables, but no report or figures."""
    monkeypatch.setattr(
        "boilrig.points.report.chapters.write_reduction_report", lambda out, results, **_: results.write(out)
    )
