"""Chromium for the dashboard's tests. Run as a module, it installs one if none starts."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import Error, sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
MISSING = "no Chromium starts here: put one on PATH, or run `.venv/bin/playwright install --with-deps chromium`"


def launch(playwright):
    """The system's Chromium, or else Playwright's own, or else None."""
    for path in [*filter(None, map(shutil.which, NAMES)), None]:
        try:
            return playwright.chromium.launch(executable_path=path, args=OFFLINE)
        except Error:
            continue
    return None


def starts():
    with sync_playwright() as playwright:
        browser = launch(playwright)
        if browser is not None:
            browser.close()
        return browser is not None


def ways_to_install():
    yield [[sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"]]
    if shutil.which("apt-get") and os.geteuid() == 0:  # a test run never reaches for sudo
        apt = ["apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300"]
        yield [[*apt, "update"], [*apt, "install", "--yes", "--no-install-recommends", "chromium"]]


def install():
    if starts():
        return
    for commands in ways_to_install():
        for command in commands:
            print("Installing Chromium:", *command, flush=True)
            try:
                subprocess.run(command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, timeout=900)
            except subprocess.TimeoutExpired:
                break
        if starts():
            return
    print(MISSING, file=sys.stderr)  # the tests then skip or fail; the others still run


if __name__ == "__main__":
    install()
