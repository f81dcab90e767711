"""fuzz_readers.py SECONDS [SEED]: random logs, whole and damaged, against what must hold."""
import gzip
import io
import sys
import time
from random import Random

from os_memory_plan.trace import TraceError
from released import trace as released
from writers import (FOREIGN, OTHER_OUTPUT, PREFIXES, joined, logged, plain, read, recorded, story,
                     with_checks)

WORDS = [b"\n", b"\r", b" ", b"#", b"0", b"0x", b"9" * 30, b"(nil)", b"\xff", b"\0", b"\x1b[", b"(",
         b")", b"-", b"a 1 2", b"f 0", b" at=", b" align=3", b"# reset\n", b"# os-memory trace 1\n",
         b" <unfinished ...>\n", b"[pid 9] ", b"posix_memalign(1, 64, 8) = 0\n", b'strdup("',
         b"operator new(unsigned long)", b"--7-- ", b"= Start\n", b"\xd9\xa3", b"\xc2\xb2",
         b"lv_malloc: allocating 0 bytes\n", b"\xed\xa0\x80"]


def damaged(random, data):
    data = bytearray(data)
    for _ in range(random.choice([1, 1, 1, 2, 5, 20])):
        start, other = random.randint(0, len(data)), random.randint(0, len(data))
        data[start:start + random.choice([0, 1, 1, 2, 10, 80])] = random.choice([
            b"", b"", random.randbytes(1), random.choice(WORDS), data[other:other + 40],
            random.choice(WORDS) * random.choice([2, 400])])
    return bytes(data)


def read_if_possible(data):
    """Whatever the input, the reader refuses it, or soon gives calls that can be replayed."""
    started = time.process_time()
    try:
        trace = read(data)
    except TraceError:
        return None
    finally:
        assert time.process_time() - started < 1, "it is slow"
    live, peak = {}, 0
    for kind, slot, size, alignment in trace:
        assert (slot in live) == (kind != 1) and not alignment & (alignment - 1), "a bad call"
        live[slot] = size
        if kind == 2:
            del live[slot]
        peak = max(peak, sum(live.values()))
    assert peak == trace.peak_bytes and len(trace.sites) == len(trace), "bad totals"
    assert all(0 < number < len(trace) for number in trace.restarts), "a bad restart"
    return trace


def run_case(seed):
    random = Random(seed)
    steps = story(random, random.randint(8, 40))
    calls = list(released.read_trace(io.BytesIO(joined(plain(steps)).encode())))
    writers = {"plain": plain, "recorded": recorded, **FOREIGN,
               "checked": lambda steps: with_checks(recorded(steps))}
    name = random.choice([*writers, "checked", "checked", "plain", "recorded"])
    lines = logged(writers[name](steps), random.choice(list(PREFIXES.values())))
    for _ in range(random.choice([0, 0, 5])):
        lines.insert(random.randint(0, len(lines)), random.choice(OTHER_OUTPUT))
    if name == "ltrace":
        lines.append("+++ exited (status 0) +++")
    data = joined(lines).encode()

    whole = read_if_possible(data)
    assert whole and list(whole) == calls, f"{name} is misread"
    assert not whole.doubts() or name == "plain" and all(step.letter != "f" for step in steps), (
        f"{name} is doubted: {whole.doubts()}")
    for _ in range(4):
        trace = read_if_possible(damaged(random, data))
        if name == "checked" and trace and not trace.doubts():
            # No reader can tell a capture that has lost its end from one that was stopped.
            assert list(trace) == calls[:len(trace)] or trace.restarts, "damage goes unnoticed"
    read_if_possible(damaged(random, gzip.compress(data, mtime=0)))


def run(seeds):
    for seed in seeds:
        try:
            run_case(seed)
        except Exception as error:
            error.add_note(f"To repeat it: scripts/harden readers 0 {seed}")
            raise


if __name__ == "__main__":
    deadline = time.monotonic() + float(sys.argv[1])
    first = last = int(sys.argv[2]) if sys.argv[2:] else Random().getrandbits(40)
    run([first])
    while time.monotonic() < deadline:
        last += 1
        run([last])
    print(f"{last - first + 1:,} cases from seed {first} passed")
