"""Replays the captures on a layout. Each capture has a fresh heap."""
from array import array
from pathlib import Path
from typing import Any, Callable

from .engine import Engine, Image, Run
from .layouts import C_LIBRARIES, Layout
from .leaks import find_leak
from .repeat import repeated
from .trace import Trace


class Replayer:
    def __init__(self, folder: Path, cpu: str, traces: list[Trace],
                 on_replay: Callable[[], None]) -> None:
        """The folder holds the engine, and the images for each core."""
        self.cpu, self.traces = cpu, traces
        self.largest = max(range(len(traces)), key=lambda number: traces[number].peak_bytes)
        self.trace = traces[self.largest]
        self.leaks = list(map(find_leak, traces))
        paths = {name: folder / name / f"{cpu}.elf" for name in C_LIBRARIES}
        self.libraries = {name: Image(path) for name, path in paths.items() if path.exists()}
        self._engine, self._image = Engine(folder / "engine.so"), Image(folder / f"{cpu}.elf")
        self._on_replay = on_replay
        # No heap holds a leak for ever, so there is no size to look for.
        self._repeated = [] if any(self.leaks) else [*filter(None, map(repeated, traces))]
        self.can_repeat = len(self._repeated) == len(traces)

    def _replay(self, words: "array[int]", layout: Layout, heap_bytes: int, **options: Any) -> Run:
        self._on_replay()
        if layout.is_c_library:
            return self._engine.replay(self.libraries[layout.name], words, heap_bytes, **options)
        return self._engine.replay(self._image, words, heap_bytes, resource=layout.number,
                                   pools=layout.pools, **options)

    def run(self, trace: Trace, layout: Layout, heap_bytes: int, **options: Any) -> Run:
        return self._replay(trace.words, layout, heap_bytes, **options)

    def run_all(self, layout: Layout, heap_bytes: int, **options: Any) -> list[Run]:
        """As far as the first that is not served."""
        runs: list[Run] = []
        for trace in self.traces:
            if not runs or runs[-1].served:
                runs.append(self.run(trace, layout, heap_bytes, **options))
        return runs

    def serves(self, layout: Layout, heap_bytes: int) -> bool:
        return self.run_all(layout, heap_bytes)[-1].served

    def serves_repeated(self, layout: Layout, heap_bytes: int) -> bool:
        return all(self._replay(words, layout, heap_bytes).served for words in self._repeated)
