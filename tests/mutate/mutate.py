"""Takes out, and inverts, each condition of the interface and the free store in turn, and lists
those that no test on this machine notices.

The library is built once, with every condition wrapped, and a variable picks the mutant at run
time. unnoticed.txt names the mutants that no test can notice, each with its reason.
"""
import argparse
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from conditions import Condition, Source

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
WORK = TOP / "build/mutate"
FOLDERS = ("src/interface", "src/free_store")
MOST_CONDITIONS = 4096
# These take long, or need tools, and reach nothing that the others do not.
LEFT_OUT = ("exhaust", "gdb_command", "preload", "thread_tests", "hooks", "mbedtls", "subsystems")
SOAK_CALLS = 300000
# A loop is ended by the processor time that it uses, which load does not change. This is for a
# deadlock.
MOST_WAIT_SECONDS = 30


@dataclass(frozen=True)
class Test:
    command: list[str]
    seconds: float
    met: bytes


@dataclass(frozen=True)
class Mutant:
    number: int
    path: Path
    condition: Condition
    name: str

    def changes(self, test: Test) -> bool:
        was_false, was_true = test.met[self.number & ~1], test.met[self.number | 1]
        if self.number % 2:
            return bool(was_false or was_true)
        return bool(was_false if self.condition.when_taken_out else was_true)


def write_sources() -> list[Mutant]:
    tree = WORK / "source"
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(TOP, tree, ignore=shutil.ignore_patterns("build", ".git"))
    shutil.copy2(HERE / "mutated.c", tree / "resources")
    shutil.copy2(HERE / "mutated.h", tree / "resources")
    paths = sorted(path for folder in FOLDERS for path in (tree / folder).glob("*.[ch]"))
    # A change to one file renumbers the others. With no change, nothing is built again.
    changed = max(path.stat().st_mtime for path in [*paths, *HERE.glob("*.py")])
    mutants: list[Mutant] = []
    names: Counter[str] = Counter()
    for path in paths:
        source = Source(path.read_text())
        path.write_text(f'#include "mutated.h"\n#line 1\n{source.wrapped(len(mutants) // 2)}')
        os.utime(path, (changed, changed))
        for condition in source.conditions():
            for way in ("without", "inverted"):
                name = f"{path.name} {condition.function}: {way} {condition.text}"
                names[name] += 1
                name += f" #{names[name]}" if names[name] > 1 else ""
                mutants.append(Mutant(len(mutants), path.relative_to(tree), condition, name))
    assert len(mutants) <= 2 * MOST_CONDITIONS
    return mutants


def parts_of(name: str, command: list[str]) -> list[list[str]]:
    """A test is run in parts, so that a mutant costs only the parts that it changes."""
    if name != "host_tests":
        return [command + [str(SOAK_CALLS)] * (name == "soak")]
    groups, cases = (subprocess.check_output([*command, option], text=True).split()
                     for option in ("-lg", "-ln"))
    return ([[*command, "-sg", group] for group in groups if group != "Portable"]
            + [[*command, "-sn", case.partition(".")[2]] for case in cases
               if case.startswith("Portable.")])


def build() -> list[list[str]]:
    """Returns the commands of the tests."""
    folder = f"{WORK}/build"
    for command in (["cmake", "-GNinja", "-S", f"{WORK}/source", "-B", folder,
                     "-DOS_MEMORY_PLANNER=OFF", "-DCMAKE_C_FLAGS=-w"], ["ninja", "-C", folder]):
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
    listing = subprocess.check_output(["ctest", "--show-only=json-v1"], cwd=folder)
    return [part for test in json.loads(listing)["tests"] if test["name"] not in LEFT_OUT
            for part in parts_of(test["name"], test["command"])]


def passes(command: list[str], seconds: float, **variables: str) -> bool:
    limited = ["prlimit", "--core=0", f"--cpu={round(seconds)}", *command]
    with subprocess.Popen(limited, env=os.environ | variables, cwd=WORK, start_new_session=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            return process.wait(MOST_WAIT_SECONDS + 10 * seconds) == 0
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            print(f"{variables} left {command} waiting", file=sys.stderr)
            return False


def seconds_used() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def try_unmutated(command: list[str]) -> Test:
    met = WORK / "met"
    met.write_bytes(bytes(2 * MOST_CONDITIONS))
    before = seconds_used()
    if not passes(command, 600, MUTANTS_MET=str(met)):
        sys.exit(f"{command[0]} fails with no mutant")
    return Test(command, seconds_used() - before, met.read_bytes())


def is_noticed(mutant: Mutant, tests: list[Test]) -> bool:
    return any(mutant.changes(test)
               and not passes(test.command, 3 * test.seconds + 1, MUTANT=str(mutant.number))
               for test in tests)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/harden mutate", description=__doc__)
    parser.add_argument("only", nargs="*", metavar="TEXT",
                        help="try only the mutants whose names hold one of these, such as lock.c")
    only = parser.parse_args().only
    mutants = [mutant for mutant in write_sources()
               if not only or any(text in mutant.name for text in only)]
    tests = sorted(map(try_unmutated, build()), key=lambda test: test.seconds)
    excused = {line for line in (HERE / "unnoticed.txt").read_text().splitlines()
               if line and not line.startswith("#")}
    tried = [mutant for mutant in mutants if mutant.name not in excused]
    unnoticed = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for mutant, noticed in zip(tried, pool.map(lambda each: is_noticed(each, tests), tried)):
            if not noticed:
                unnoticed += 1
                print(f"{mutant.path}:{mutant.condition.line}\t{mutant.name}", flush=True)
    stale = [] if only else sorted(excused - {mutant.name for mutant in mutants})
    for name in stale:
        print(f"unnoticed.txt names what is not there: {name}")
    print(f"{len(mutants)} mutants: {len(tried) - unnoticed} noticed, {unnoticed} not, "
          f"{len(mutants) - len(tried)} excused")
    return bool(unnoticed or stale)


if __name__ == "__main__":
    sys.exit(main())
