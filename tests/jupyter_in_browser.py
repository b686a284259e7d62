"""Start JupyterLab on this machine and drive it in Chromium, for a test and a benchmark."""

import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PATIENCE = 180_000  # milliseconds
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
HANDLE = ".noUi-handle, .ui-slider-handle"  # in ipywidgets 8, and in 7

# Resolves with the milliseconds from the next key press to a new, decoded picture in the cell.
WATCH = """cell => {
    const img = cell.querySelector('.unpdoa-panel img');
    window.pictureChanged = new Promise(resolve => {
        let start;
        cell.addEventListener('keydown', key => start = key.timeStamp, {once: true, capture: true});
        const decoded = () => resolve(performance.now() - start);
        img.addEventListener('load', () => img.decode().then(decoded), {once: true});
        setTimeout(() => resolve(null), 20000);
    });
}"""


def find_chromium():
    names = (os.environ.get("UNPDOA_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@contextlib.contextmanager
def jupyter_lab(folder):
    """Serve `folder`, and give a function that opens one of its notebooks in a new page."""
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as home, open(Path(home, "log"), "w") as log:
        token = secrets.token_hex()
        places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
        command = [
            *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
            f"--IdentityProvider.token={token}",
            "--LabApp.expose_app_in_browser=True",
            "--LabApp.news_url=None",
            "--LabApp.extension_manager=readonly",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        ]
        env = os.environ | dict.fromkeys(places, home)
        server = subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log)
        try:
            url = _wait_for_address(Path(home), server)
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)

                def open_notebook(name, height=1000):
                    page = browser.new_page(viewport={"width": 1300, "height": height})
                    page.set_default_timeout(PATIENCE)
                    page.goto(f"{url}lab/workspaces/{Path(name).stem}/tree/{name}?token={token}")
                    page.wait_for_function(
                        "window.jupyterapp?.shell.currentWidget?.sessionContext"
                        "?.session?.kernel?.status === 'idle'"
                    )
                    return page

                yield open_notebook
        finally:
            server.terminate()
            server.wait(60)


def _wait_for_address(home, server):
    deadline = time.monotonic() + PATIENCE / 1000
    while server.poll() is None and time.monotonic() < deadline:
        for path in home.glob("jpserver-*.json"):
            with contextlib.suppress(ValueError):  # it may be half written
                url = json.loads(path.read_text())["url"]
                if "is running at" in (home / "log").read_text():
                    return url
        time.sleep(0.2)
    raise RuntimeError(f"JupyterLab did not start:\n{(home / 'log').read_text()}")


def run_notebook(page):
    """Run All. Where JupyterLab would take cells that are out of view off the page, stop that."""
    page.evaluate(
        """async () => {
            const notebook = jupyterapp.shell.currentWidget.content;
            if (notebook.notebookConfig.windowingMode !== 'contentVisibility')
                notebook.notebookConfig = {...notebook.notebookConfig, windowingMode: 'none'};
            await jupyterapp.commands.execute('notebook:run-all-cells');
        }"""
    )


def move_slider(cell, slider, key):
    """Press a key on a slider, and return the milliseconds until the cell's picture has changed.

    The result is None if it does not change, as for a step past the end of a run. Playwright
    searches the page in the page's own thread, so it does all of that before the key goes down.
    """
    slider.locator(HANDLE).focus()
    cell.evaluate(WATCH)
    time.sleep(0.2)
    cell.page.keyboard.press(key)
    return cell.page.evaluate("() => window.pictureChanged")
