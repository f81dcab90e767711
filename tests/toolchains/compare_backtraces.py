"""For GDB, on a halted image: compares os_memory_get_backtrace with GDB's own backtrace.

At the first call of each function, and at every call of probe, the target is made to call
os_memory_get_backtrace in its place. Frames beyond main are not compared.
"""
import re
import subprocess

import gdb

MOST_FRAMES = 24
IS_ARM = "arm" in gdb.selected_frame().architecture().name()
ARGUMENTS = ("r0", "r1") if IS_ARM else ("a0", "a1")
LINK = "lr" if IS_ARM else "ra"
SCRATCH = (["r0", "r1", "r2", "r3", "r12", "lr", "pc"] if IS_ARM else
           [*(f"a{n}" for n in range(8)), *(f"t{n}" for n in range(7)), "ra", "pc"])


def value(expression):
    return int(gdb.parse_and_eval(f"(unsigned) {expression}"))


def by_gdb():
    """None if GDB itself does not get as far as main."""
    frames, frame = [], gdb.newest_frame()
    while frame.type() == gdb.INLINE_FRAME:
        frame = frame.older()
    while frame := frame.older():
        if frame.type() == gdb.NORMAL_FRAME:
            frames.append(frame.pc())
            if frame.pc() - 2 in MAIN:
                return frames[:MOST_FRAMES]
    return None


def by_target():
    saved = {name: value(f"${name}") for name in SCRATCH}
    buffer = value("$sp") - 2048
    gdb.execute(f"set ${ARGUMENTS[0]} = {buffer}, ${ARGUMENTS[1]} = {MOST_FRAMES}, "
                f"$pc = {FUNCTIONS['os_memory_get_backtrace'].start}")
    back = gdb.Breakpoint(f"*{saved[LINK] & ~1}", internal=True)
    stack = value("$sp")
    while (value("$pc"), value("$sp")) != (saved[LINK] & ~1, stack):
        gdb.execute("continue", to_string=True)
        if value("$pc") in stops and value("$pc") != saved[LINK] & ~1:
            stops.pop(value("$pc")).delete()  # It is a part of the backtrace.
    back.delete()
    frames = [value(f"((unsigned *) {buffer})[{index}]") & ~1
              for index in range(value(f"${ARGUMENTS[0]}"))]
    gdb.execute("set " + ", ".join(f"${name} = {word}" for name, word in saved.items()))
    return frames


symbols = subprocess.check_output(["readelf", "-sW", gdb.current_progspace().filename], text=True)
FUNCTIONS = {words[7]: range(int(words[1], 16) & ~1, (int(words[1], 16) & ~1) + int(words[2], 0))
             for words in map(str.split, symbols.splitlines()) if words[3:4] == ["FUNC"]}
MAIN = FUNCTIONS["main"]
gdb.execute("set breakpoint always-inserted on")
gdb.execute("set language c")
gdb.execute("set suppress-cli-notifications on")
gdb.execute(f"tbreak *{MAIN.start}", to_string=True)
gdb.execute("continue", to_string=True)
# libgcc's assembly runs on from one entry into the next, with its state in flags and registers.
names = {code.start: name for name, code in FUNCTIONS.items()
         if not re.match(r"__(riscv_|aeabi_|gnu_|\w+[sd][fi]\d?$)", name)}
stops = {start: gdb.Breakpoint(f"*{start}", internal=True) for start in names}
counts = dict.fromkeys(("exact", "short", "wrong", "unknown"), 0)
while True:
    gdb.execute("continue", to_string=True)
    name = names[value("$pc")]
    if name in ("exit", "_exit"):
        break
    stops.pop(value("$pc")).delete()
    expected = by_gdb()
    found = by_target()[:len(expected)] if expected else []
    verdict = ("unknown" if not expected else "exact" if found == expected
               else "short" if found == expected[:len(found)] else "wrong")
    counts[verdict] += 1
    if name == "probe":
        gdb.execute("stepi", to_string=True)
        stops[FUNCTIONS[name].start] = gdb.Breakpoint(f"*{FUNCTIONS[name].start}", internal=True)
    if verdict in ("short", "wrong"):
        print(verdict, "in", name, [hex(each) for each in found], [hex(each) for each in expected])
print("compared:", *(f"{verdict} {count}" for verdict, count in counts.items()))
