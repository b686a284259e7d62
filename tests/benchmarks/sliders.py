"""From moving a slider to the new picture, in Chromium: `python -m tests.benchmarks.sliders`.

Every slider of every notebook is moved two steps and back. A panel may remember some of its work,
so the moves to a new position are also reported alone. The unit of the last column is a bare slider
in the same page, which only swaps finished pictures: the part that Jupyter and the browser take.

Arguments choose notebooks by how their names begin, as in `00 P1`. Run nothing else meanwhile:
browser, server and kernel all need a core.
"""

import re
import sys
import tempfile
from pathlib import Path

import nbformat
import numpy as np

from tests.jupyter_in_browser import HANDLE, jupyter_lab, move_slider, run_notebook

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
# The panel's name is the text of its still copy, which the page does not show.
NAME = """node => jupyterapp.shell.currentWidget.content.widgets
    .find(cell => cell.node === node).model.toJSON().outputs
    .map(output => output.data?.['text/plain']).join()"""
BARE = """\
import ipywidgets as w
from unpdoa_lite.teaching.panels.start_here import NoisePanel as P
pictures = [P(snr_db=level).png for level in (0, 2)]
image, sliders = w.Image(value=pictures[0]), [w.IntSlider(), w.IntSlider()]
for slider in sliders:
    slider.observe(lambda change: setattr(image, "value", pictures[change.new % 2]), "value")
w.VBox([*sliders, image]).add_class("unpdoa-panel")"""


def delays(cell):
    """For each move, its milliseconds and whether it went to a new position."""
    cell.scroll_into_view_if_needed()
    for slider in cell.locator(".widget-slider").all():
        handle = slider.locator(HANDLE)
        now, top = (float(handle.get_attribute(f"aria-value{x}")) for x in ("now", "max"))
        away, back = ("ArrowRight", "ArrowLeft")[:: 1 if now < top / 2 else -1]
        steps = int(min(2, max(now, top - now)))
        for key in [away] * steps + [back] * steps:
            if (delay := move_slider(cell, slider, key)) is not None:
                yield delay, key == away


def report(name, moves):
    times, new, ratios = np.transpose(moves)
    figures = len(times), np.median(times), np.median(times[new == 1]), times.max()
    cells = "".join(f"{figure:9.0f}" for figure in figures)
    print(f"{name:48}{cells}{np.median(ratios):9.1f}", flush=True)


def main():
    heads = ("moves", "median", "if new", "longest", "/ bare")
    print(f"{'milliseconds':48}" + "".join(f"{head:>9}" for head in heads))
    everything = []
    with tempfile.TemporaryDirectory() as folder, jupyter_lab(folder) as open_notebook:
        for path in sorted(NOTEBOOKS.glob("*.ipynb")):
            if not path.name.startswith(tuple(sys.argv[1:]) or ""):
                continue
            if "Panel(" not in path.read_text(encoding="utf-8"):
                continue
            notebook = nbformat.read(path, 4)
            notebook.cells.append(nbformat.v4.new_code_cell(BARE))
            nbformat.write(notebook, Path(folder, path.name))
            page = open_notebook(path.name)
            run_notebook(page)
            page.wait_for_timeout(2000)  # for the page to finish setting its formulas
            *cells, bare = page.locator(".jp-CodeCell", has=page.locator(".unpdoa-panel")).all()
            unit = np.median([delay for delay, _ in delays(bare)])
            for cell in cells:
                moves = [(delay, new, delay / unit) for delay, new in delays(cell)]
                everything += moves
                report(path.stem + " " + re.search(r"<(\w+)>", cell.evaluate(NAME))[1], moves)
            page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
            page.close()
    report("all", everything)


if __name__ == "__main__":
    main()
