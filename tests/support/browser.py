"""Headless Chromium, kept off the network."""

import contextlib
import os
import shutil

import pytest

PATIENCE_MS = 180_000
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextlib.contextmanager
def chromium_page(allowed, **context):
    """Gives a page, and a list of the addresses that it was refused: all that do not start with `allowed`."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    refused = []

    def refuse(route):
        refused.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET, timeout=300_000)
        with contextlib.closing(browser):
            page = browser.new_page(**context)
            page.set_default_timeout(PATIENCE_MS)
            page.route(lambda url: not url.startswith(allowed), refuse)
            yield page, refused
