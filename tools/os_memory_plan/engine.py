"""Replays calls on an image, through engine/engine.c. The constants are those of engine/job.h."""
import ctypes
import os
from array import array
from dataclasses import dataclass, field
from pathlib import Path
from resource import RLIMIT_AS, getrlimit
from typing import Sequence

from elftools.elf.elffile import ELFFile

REPLAY, RAM, JOB, SAMPLES = 0x00100000, 0x20000000, 0x20100000, 0x20101000
CALLS, SLOTS, PLACES, ARENA, RAM_END = 0x21000000, 0x28000000, 0x2C000000, 0x30000000, 0x70000000
MOST_ARENA_BYTES = RAM_END - ARENA
SETUP, ALLOCATE, DEALLOCATE, REALLOCATE = range(4)
RUNNING, SERVED, OUT_OF_MEMORY, BROKEN = range(4)
MOST_POOLS = 4
CALL_WORDS = 4  # kind, slot, bytes, alignment
MOST_CALLS = (SLOTS - CALLS) // (4 * CALL_WORDS)
ADDRESS_SPACE_BYTES = 3 << 30  # that one replay takes: the core's, and the emulator's own

Pools = Sequence[tuple[int, int]]  # block bytes and blocks, by ascending size


class EngineError(Exception):
    """The emulated core could not do its job."""


class Job(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_uint32) for name in ("resource", "arena_bytes")),
        *((name, ctypes.c_uint32 * MOST_POOLS) for name in ("pool_block_bytes", "pool_blocks")),
        *((name, ctypes.c_uint32) for name in (
            "calls", "counted_from", "verifies", "sample_period",
            "kind", "outcome", "calls_served", "free_bytes", "largest_free", "stack_bytes")),
    ]


@dataclass(frozen=True)
class Tally:
    """The instructions that calls of one kind took."""

    calls: int = 0
    instructions: int = 0
    worst: int = 0
    cycles: int = 0  # an estimate, if the replay was given costs


def mean_of(*tallies: Tally) -> float:
    return sum(t.instructions for t in tallies) / max(1, sum(t.calls for t in tallies))


@dataclass(frozen=True)
class Run:
    """How a replay went. The tallies, the stack and the samples are there only if asked for."""

    outcome: int
    calls_served: int
    allocate: Tally
    deallocate: Tally
    reallocate: Tally
    stack_bytes: int
    free_bytes: int
    largest_free: int
    largest_free_samples: Sequence[int] = field(repr=False)
    places: Sequence[int] = field(repr=False)

    @property
    def served(self) -> bool:
        return self.outcome == SERVED


class Image:
    """An allocator, linked with engine/replay.c."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            elf = ELFFile(file)
            self.entry: int = elf["e_entry"]
            self.segments: list[tuple[int, bytes]] = [
                (segment["p_vaddr"], segment.data().ljust(segment["p_memsz"], b"\0"))
                for segment in elf.iter_segments("PT_LOAD")]
            # What a C library's malloc keeps outside its heap.
            self.static_bytes: int = sum(
                symbol["st_size"] for table in elf.iter_sections("SHT_SYMTAB")
                for symbol in table.iter_symbols()
                if symbol.name.startswith("__malloc_") and symbol["st_value"] >= RAM)


def most_threads() -> int:
    """How many replays can run at once."""
    limit, _ = getrlimit(RLIMIT_AS)
    cores = os.cpu_count() or 1
    return cores if limit < 0 else max(1, min(cores, limit // ADDRESS_SPACE_BYTES - 1))


class Engine:
    """The engine's library, loaded. Any number of threads may replay at once."""

    def __init__(self, path: Path) -> None:
        self._library = ctypes.CDLL(str(path))
        self._library.engine_map_memory.restype = ctypes.c_void_p
        self._library.engine_unmap_memory.argtypes = [ctypes.c_void_p]
        self._library.engine_run.restype = ctypes.c_char_p
        self._library.engine_run.argtypes = [
            ctypes.c_void_p, ctypes.c_uint32, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_uint64]

    def replay(self, image: Image, calls: "array[int]", arena_bytes: int, *, resource: int = 0,
               pools: Pools = (), counts: bool = False, counted_from: int = 0,
               budget: int = 1 << 62, verifies: bool = False, sample_period: int = 0,
               costs: bytes | None = None) -> Run:
        """One replay in a fresh heap. Its outcome is RUNNING if it spent the budget.

        costs has the cycles of the instruction at each halfword below REPLAY.
        """
        if arena_bytes > MOST_ARENA_BYTES:
            raise EngineError(f"the emulated core has only {MOST_ARENA_BYTES} bytes for a heap")
        memory = self._library.engine_map_memory()
        if not memory:
            raise EngineError("there is no address space for the emulated core's memory")
        try:
            for address, data in image.segments:
                ctypes.memmove(memory + address, data, len(data))
            ctypes.memmove(memory + CALLS, calls.buffer_info()[0], len(calls) * calls.itemsize)
            if verifies:
                ctypes.memset(memory + ARENA, 0xA5, arena_bytes)
            job = Job.from_address(memory + JOB)
            job.resource, job.arena_bytes = resource, arena_bytes
            job.calls, job.counted_from = len(calls) // CALL_WORDS, counted_from
            job.verifies, job.sample_period = verifies, sample_period
            for index, (block_bytes, blocks) in enumerate(pools):
                job.pool_block_bytes[index], job.pool_blocks[index] = block_bytes, blocks

            words = (ctypes.c_uint64 * 16)()
            error = self._library.engine_run(memory, image.entry, words if counts else None,
                                             costs, budget)
            if error or job.outcome == BROKEN:
                raise EngineError(error.decode() if error else "the allocator lost a block's data")
            allocate, deallocate, reallocate = (Tally(*words[at:at + 4]) for at in (4, 8, 12))
            sampled = job.calls_served if sample_period else 0
            return Run(job.outcome, job.calls_served, allocate, deallocate, reallocate,
                       job.stack_bytes, job.free_bytes, job.largest_free,
                       _words_at(memory + SAMPLES, -(-sampled // max(1, sample_period))),
                       _words_at(memory + PLACES, sampled))
        finally:
            self._library.engine_unmap_memory(memory)


def _words_at(address: int, count: int) -> "array[int]":
    return array("I", ctypes.string_at(address, 4 * count))
