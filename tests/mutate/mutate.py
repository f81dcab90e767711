"""Takes out, and inverts, each condition of the interface and the free store in turn, and lists
those that no test on this machine notices.

The library is built once, with every condition wrapped, and a variable picks the mutant at run time.
unnoticed.txt names the conditions that no test can notice, each with its reason.
"""
import argparse
import json
import os
import shutil
import signal
import subprocess
import sys
import time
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

    @property
    def name(self) -> str:
        return f"{self.path.name}: {('without', 'inverted')[self.number % 2]} {self.condition.text}"


def write_sources() -> list[Mutant]:
    tree = WORK / "source"
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(TOP, tree, ignore=shutil.ignore_patterns("build", ".git"))
    shutil.copy(HERE / "mutated.c", tree / "resources")
    shutil.copy(HERE / "mutated.h", tree / "resources")
    mutants: list[Mutant] = []
    for path in sorted(path for folder in FOLDERS for path in (tree / folder).glob("*.[ch]")):
        source = Source(path.read_text())
        path.write_text(f'#include "mutated.h"\n#line 1\n{source.wrapped(len(mutants) // 2)}')
        for condition in source.conditions():
            mutants += [Mutant(len(mutants) + way, path.relative_to(tree), condition)
                        for way in range(2)]
    assert len(mutants) <= 2 * MOST_CONDITIONS
    return mutants


def build() -> list[list[str]]:
    """Returns the commands of the tests."""
    folder = WORK / "build"
    for command in (["cmake", "-GNinja", "-S", WORK / "source", "-B", folder,
                     "-DOS_MEMORY_PLANNER=OFF", "-DCMAKE_C_FLAGS=-w"], ["ninja", "-C", folder]):
        if (done := subprocess.run(list(map(str, command)), capture_output=True, text=True)).returncode:
            sys.exit(done.stdout + done.stderr)
    listing = subprocess.check_output(["ctest", "--show-only=json-v1"], cwd=folder)
    return [test["command"] for test in json.loads(listing)["tests"] if test["name"] not in LEFT_OUT]


def passes(command: list[str], seconds: float, **variables: str) -> bool:
    with subprocess.Popen(command, env=os.environ | variables, cwd=WORK, start_new_session=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            return process.wait(seconds) == 0
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return False


def try_unmutated(command: list[str]) -> Test:
    met = WORK / "met"
    met.write_bytes(bytes(MOST_CONDITIONS))
    started = time.monotonic()
    if not passes(command, 600, MUTANTS_MET=str(met)):
        sys.exit(f"{command[0]} fails with no mutant")
    return Test(command, time.monotonic() - started, met.read_bytes())


def is_noticed(mutant: Mutant, tests: list[Test]) -> bool:
    return any(test.met[mutant.number // 2]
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
