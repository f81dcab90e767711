"""The report's pictures, as PNG. No text of the user's goes into them."""
import io
from typing import Any

import numpy
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .engine import ARENA, DEALLOCATE, Run
from .trace import Trace

COLUMNS, ROWS, FINENESS = 900, 360, 8
BLUE, ORANGE, GREEN = (0.15, 0.39, 0.92), (0.92, 0.45, 0.05), (0.02, 0.59, 0.41)
KINDS = (("up to 128 B", 0, 128, BLUE), ("up to 1 KiB", 129, 1024, GREEN),
         ("larger", 1025, 1 << 32, ORANGE))


class Charts:
    """Of one replay, which was sampled every period calls, as far as it was served."""

    def __init__(self, trace: Trace, run: Run, heap_bytes: int, period: int) -> None:
        self.run, self.heap_bytes, self.period = run, heap_bytes, period
        calls = numpy.frombuffer(trace.words, numpy.uint32).reshape(-1, 4)[:run.calls_served]
        self.count = len(calls)
        # A block lives from its call to the next call on its slot.
        order = numpy.argsort(calls[:, 1], kind="stable")
        ends = numpy.full(self.count, self.count)
        same_slot = calls[order[1:], 1] == calls[order[:-1], 1]
        ends[order[:-1][same_slot]] = order[1:][same_slot]
        self.starts = numpy.flatnonzero(calls[:, 0] != DEALLOCATE)
        self.ends = ends[self.starts]
        self.sizes = calls[self.starts, 2].astype(numpy.int64)

    @staticmethod
    def _axes(height: float, across: str, up: str) -> Any:
        axes = Figure(figsize=(9.6, height), layout="constrained").subplots()
        axes.set(xlabel=across, ylabel=up)
        axes.spines[["top", "right"]].set_visible(False)
        return axes

    @staticmethod
    def _png(axes: Any) -> bytes:
        picture = io.BytesIO()
        axes.figure.savefig(picture, format="png", dpi=130, metadata={"Software": None})
        return picture.getvalue()

    def over_time(self) -> bytes:
        changes = numpy.zeros(self.count + 1)
        numpy.add.at(changes, self.starts, self.sizes)
        numpy.add.at(changes, self.ends, -self.sizes)
        live = changes.cumsum()[:-1] / 1024
        edges = numpy.arange(0, self.count, self.count // (2 * COLUMNS) + 1)
        largest = numpy.array(self.run.largest_free_samples) / 1024
        axes = self._axes(2.9, "call", "KiB")
        axes.plot(edges, numpy.maximum.reduceat(live, edges), color=BLUE, label="live")
        axes.plot(numpy.arange(len(largest)) * self.period, largest, color=ORANGE,
                  label="largest free block")
        axes.axhline(self.heap_bytes / 1024, color="grey", linestyle=":", label="heap")
        axes.set(xlim=(0, self.count), ylim=(0, self.heap_bytes / 1024 * 1.03))
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
        return self._png(axes)

    def heap_map(self) -> bytes:
        offsets = numpy.array(self.run.places, numpy.int64)[self.starts] - ARENA
        lines = ROWS * FINENESS
        low, high = (edge * lines // self.heap_bytes for edge in (offsets, offsets + self.sizes))
        left, right = (edge * COLUMNS // self.count for edge in (self.starts, self.ends))
        # A large block is shown however briefly it lives.
        right = numpy.where(high - low > 2 * FINENESS, numpy.maximum(right, left + 1), right)
        picture = numpy.ones((ROWS, COLUMNS, 3))
        for _, least, most, colour in KINDS:
            chosen = (self.sizes >= least) & (self.sizes <= most)
            corners = numpy.zeros((lines + 1, COLUMNS + 1))
            for rows, columns, sign in ((low, left, 1), (high, left, -1), (low, right, -1),
                                        (high, right, 1)):
                numpy.add.at(corners, (rows[chosen], columns[chosen]), sign)
            cover = corners.cumsum(0).cumsum(1)[:-1, :-1].reshape(ROWS, FINENESS, COLUMNS).mean(1)
            picture -= cover[..., None] * (1 - numpy.array(colour))
        axes = self._axes(3.8, "call", "address, in KiB from the arena's start")
        axes.imshow(picture.clip(0, 1), origin="lower", aspect="auto",
                    extent=(0, self.count, 0, self.heap_bytes / 1024))
        axes.legend(handles=[Patch(color=colour, label=label) for label, _, _, colour in KINDS],
                    loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
        return self._png(axes)

    def histogram(self) -> bytes:
        octaves = numpy.ceil(numpy.log2(self.sizes.clip(8))).astype(int) - 3
        counts = numpy.bincount(octaves)
        labels = [f"{8 << octave}" if octave < 7 else f"{8 << octave >> 10}K"
                  for octave in range(len(counts))]
        axes = self._axes(2.4, "bytes, up to", "requests")
        axes.bar_label(axes.bar(labels, counts, color=BLUE), size=8)
        axes.margins(y=0.15)
        return self._png(axes)
