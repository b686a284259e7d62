"""The kernel's work for a slider move anywhere in its range: `python -m tests.benchmarks.panels`.

`sliders` times moves near each panel's start, in a browser. This one jumps to random settings,
where nothing is remembered and a fit may go astray. The unit is a plain matplotlib redraw of the
same figure to PNG, with no computing.
"""

import io
import time

import numpy as np

from tests.teaching.test_panels import PANELS

SETTINGS = 100


def milliseconds(call, *args):
    start = time.perf_counter()
    call(*args)
    return 1e3 * (time.perf_counter() - start)


def main():
    heads = ("median", "90%", "longest", "/ redraw")
    print(f"{'milliseconds':20}" + "".join(f"{head:>10}" for head in heads))
    for kind in PANELS:
        panel, rng, times, redraws = kind(), np.random.default_rng(0), [], []
        for control in panel.controls.values():
            control.unobserve(panel.update, "value")
        for i in range(SETTINGS):
            for control in panel.controls.values():
                control.index = int(rng.integers(len(control.options)))
            times.append(milliseconds(panel.update))
            if i % 20 == 0:
                redraws.append(milliseconds(panel.figure.savefig, io.BytesIO()))
        cells = "".join(f"{t:10.0f}" for t in np.percentile(times, [50, 90, 100]))
        print(f"{kind.__name__:20}{cells}{np.median(times) / np.median(redraws):10.2f}", flush=True)


if __name__ == "__main__":
    main()
