"""Makes up a program's calls, and writes them as each producer of logs would."""
import binascii
import io
from typing import NamedTuple

from os_memory_plan.trace import read_trace


def read(text):
    return read_trace(io.BytesIO(text if isinstance(text, bytes) else text.encode()))


def notes(text):
    return {cause: (note.count, note.lines) for cause, note in read(text).notes.items()}


def joined(lines, prefix=""):
    return "".join(f"{prefix}{line}\n" for line in lines)


class Step(NamedTuple):
    letter: str
    slot: int
    size: int
    old: int
    new: int


def story(random, length):
    """Slots are given out as the recorder gives them, and addresses are used again."""
    steps, live, unused = [], {}, []
    for _ in range(length):
        letter = random.choice("aaffr") if live else "a"
        slot = random.choice(list(live)) if letter != "a" else unused.pop() if unused else len(live)
        old, new = live.pop(slot, 0), 0
        if letter == "f":
            unused.append(slot)
        else:
            new = live[slot] = random.choice([address for address in range(
                0x20001000, 0x20001000 + 48 * (len(live) + 2), 48) if address not in live.values()])
        steps.append(Step(letter, slot, random.randint(1, 9000), old, new))
    return steps


def plain(steps, sites=False):
    return [f"f {slot}" if letter == "f" else f"{letter} {slot} {size}"
            + f" at={0x8000000 + size:#x}" * sites for letter, slot, size, _, _ in steps]


def recorded(steps):
    return ["# os-memory trace 1", *plain(steps, sites=True)]


def with_checks(lines):
    result, number = [], 0
    for line in lines:
        if line != "# reset":
            number = 0 if line.startswith("# os-memory trace") else (number + 1) % 65536
            line += f" n={number}"
            line += f" c={binascii.crc_hqx(line.encode(), 0xFFFF):04x}"
        result.append(line)
    return result


def _writer(**forms):
    return lambda steps: [line for step in steps
                          for line in forms[step.letter].format(**step._asdict()).split("\n")]


def _lvgl(start, end, allocate, resize, free, resized):
    def lines(function, *messages):
        return "\n".join(f"{start} {function}: {message}{end}" for message in messages)

    return _writer(a=lines(allocate, "allocating {size} bytes", "allocated at {new:#x}"),
                   r=lines(resize, "reallocating {old:#x} with {size} size",
                           resized + " at {new:#x}"),
                   f=lines(free, "freeing {old:#x}"))


FOREIGN = {
    "mtrace": _writer(a="@ ./p:[0x133a] + {new:#x} {size:#x}", f="@ ./p:[0x138f] - {old:#x}",
                      r="@ ./p:[0x1362] < {old:#x}\n@ ./p:[0x1362] > {new:#x} {size:#x}"),
    "Mbed": _writer(a="#m:{new:#x};0x600d-{size}", f="#f:0x0;0x602f-{old:#x}",
                    r="#r:{new:#x};0x6011-{old:#x};{size}"),
    "LVGL 8": _lvgl("[Trace]\t(1.024, +3)\t", " \t(in lv_mem.c line #127)", "lv_mem_alloc",
                    "lv_mem_realloc", "lv_mem_free", "allocated"),
    "LVGL 9": _lvgl("[Trace]", " lv_mem.c:64", "lv_malloc_zeroed", "lv_realloc", "lv_free",
                    "reallocated"),
    "Valgrind": _writer(a="--7-- malloc({size}) = 0x{new:X}", f="--7-- free(0x{old:X})",
                        r="--7-- realloc(0x{old:X},{size}) = 0x{new:X}"),
    "ltrace": _writer(a="p->malloc({size})   = {new:#x}", f="p->free({old:#x})   = <void>",
                      r="p->realloc({old:#x}, {size} <unfinished ...>\n"
                        "<... realloc resumed> )   = {new:#x}"),
}

# Each takes the number of a line, so that what can change does.
PREFIXES = {
    "none": lambda n: "",
    "Zephyr's log": lambda n: f"[00:00:{n:02}.{n * 37 % 1000:03},000] \x1b[0m<inf> app: ",
    "Zephyr's shell": lambda n: "\x1b[1;32muart:~$ \x1b[m\x1b[8D\x1b[J" * (n % 3 == 0)
    + f"[{n * 977:08}] <inf> app: ",
    "nRF5": lambda n: " 0> <info> app: ",
    "Arduino-ESP32": lambda n: f"[{n ** 3:6}][I][main.cpp:12] uart_print(): ",
    "ESP-IDF": lambda n: f"I ({n ** 3}) heap: ",
    "NuttX": lambda n: f"[{n * 1.37:12.6f}] [CPU{n % 2}] [{n % 13:2}] [  INFO] sink: ",
    "journalctl": lambda n: ("Dec 31 23:59" if n < 9 else "Jan  1 00:00") + f":00 pi app[{n}]: ",
    "ts": lambda n: ("Mar 31" if n < 5 else "Apr 01") + f" 12:00:{n:02} ",
    "a date": lambda n: ("Sun Feb 28 11:59:59 PM" if n < 7 else "Mon Mar  1 0:00:01 AM") + " | ",
    "ISO": lambda n: f"2026-01-02T03:04:{n:02}.{n ** 2}+01:00 ",
    "ticks in hex": lambda n: f"{n * 0xabcdef:08x}: ",
    "a tag": lambda n: "MEM:",
    "a tag with a hash": lambda n: "CPU#0 mem: ",
}
OTHER_OUTPUT = ["wifi: connected", "", "*** Booting Zephyr OS ***", "temperature 21.5 C", "\ufffd~",
                "retry after 500", "# a comment", "a quick test"]


def logged(lines, prefix):
    return [prefix(number) + line for number, line in enumerate(lines)]
