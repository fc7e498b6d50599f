"""Find a Chromium for the browser tests. Run as a script, install one if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path


def find_chromium() -> str | None:
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if found := shutil.which(name):
            return found
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        own = playwright.chromium.executable_path
    return own if Path(own).exists() else None


def install() -> None:
    if hasattr(os, "geteuid") and os.geteuid() == 0 and shutil.which("apt-get"):
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        packages = ["--no-install-recommends", "chromium", "fonts-dejavu-core"]
        for command in (["update"], ["install", "--yes", *packages]):
            subprocess.run(["apt-get", "-qq", *command], env=environment, check=False)
    else:
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=False)


if __name__ == "__main__":
    if not find_chromium():
        install()
    if not find_chromium():
        print("No Chromium could be installed, so the browser tests cannot run.", file=sys.stderr)
        sys.exit(os.environ.get("CI") == "true")
