"""The command line of os-memory-plan."""
import argparse
import json
import os
import re
import sys
from pathlib import Path

from .capture import MOST_FILE_BYTES, MOST_LINES, TraceError
from .engine import MOST_ARENA_BYTES, EngineError
from .layouts import NAMES
from .plan import Question, make_plan
from .replayer import Replayer
from .sites import Sites
from .sizing import USUAL_REPLAYS
from .terminal import Progress, as_text
from .trace import MOST_BLOCK_BYTES, Trace, read_trace
from .wording import printable, sections

FITS, DOES_NOT_FIT, FAILED, CANNOT_TELL = range(4)

DESCRIPTION = """\
Says how big a heap must be, and which resource to use, from a trace of a program's allocations.
The trace is replayed on the library's own Cortex-M build, on an emulated core."""

EPILOG = f"""\
examples:
  os-memory-plan uart.log                      compare the resources, and recommend one
  os-memory-plan uart.log --heap 96K           does it fit? The exit status says
  os-memory-plan idle.log update.log           one heap for several captures
  os-memory-plan uart.log --elf firmware.elf --html report.html
  os-memory-plan - --cpu cortex-m0 --json < uart.log

exit status: 0 if all is well, 1 if it does not fit, 2 if the input cannot be used or the planner
  fails, 3 if --heap cannot tell because a trace is incomplete.
limits: {MOST_LINES:,} lines and {MOST_FILE_BYTES >> 20} MiB of trace; \
{MOST_BLOCK_BYTES >> 20} MiB in one block, or live at once."""


def _size(text: str) -> int:
    match = re.fullmatch(r"(0x[0-9a-f]{1,9}|[0-9]{1,12}(?:\.[0-9]{1,6})?) ?(?:([km])i?)?b?",
                         text.strip().lower())
    if match:
        number = int(match[1], 16) if "x" in match[1] else float(match[1])
        size = int(number * {None: 1, "k": 1 << 10, "m": 1 << 20}[match[2]])
        if 0 < size <= MOST_ARENA_BYTES:
            return size
    raise argparse.ArgumentTypeError(f"'{text}' is not a size from 1 byte to "
                                     f"{MOST_ARENA_BYTES >> 20}M, such as 98304, 96K or 1.5M")


def _percentage(text: str) -> float:
    if re.fullmatch(r"[0-9]{1,3}(\.[0-9]+)?%?", text) and float(text.rstrip("%")) <= 100:
        return float(text.rstrip("%"))
    raise argparse.ArgumentTypeError(f"'{text}' is not a percentage from 0 to 100")


def _parse_arguments(cpus: list[str], version: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="os-memory-plan", description=DESCRIPTION, epilog=EPILOG,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("traces", metavar="TRACE", nargs="+",
        help="a trace or a log that holds one, or - for standard input")
    add("--version", action="version", version=f"os-memory-plan {version}")
    add("--cpu", choices=cpus, default="cortex-m4", metavar="CPU",
        help=f"one of {', '.join(cpus)} (default: cortex-m4)")
    add("--margin", type=_percentage, default=15.0, metavar="PERCENT",
        help="the safety margin of the recommendation (default: 15)")
    add("--heap", type=_size, metavar="SIZE", help="say whether the trace fits a heap of this size")
    add("--resource", choices=NAMES[:-1], metavar="NAME",
        help="the resource of that heap (default: tlsf, which serves malloc unless it is swapped)")
    add("--elf", type=Path, metavar="FILE", help="name call sites by function, file and line")
    add("--html", type=Path, metavar="FILE", help="also write a report, as one page")
    add("--json", action="store_true", help="print the results as JSON")
    arguments = parser.parse_intermixed_args()
    if arguments.resource and not arguments.heap:
        parser.error("--resource goes with --heap")
    if arguments.html and arguments.html.exists() and any(
            path and os.path.exists(path) and arguments.html.samefile(path)
            for path in (*arguments.traces, arguments.elf)):
        parser.error("--html would overwrite the input")
    return arguments


def _load(path: str, name: str) -> Trace:
    try:
        with open(0 if path == "-" else path, "rb") as file:
            return read_trace(file)
    except TraceError as error:
        raise TraceError(f"{name}: {error}") from None


def _run(arguments: argparse.Namespace, folder: Path, progress: Progress) -> int:
    names = ["standard input" if path == "-" else Path(path).name for path in arguments.traces]
    sites = Sites(arguments.elf)
    if arguments.html:
        from .page import as_html  # Only this needs matplotlib, which is slow to load.
    replayer = Replayer(folder, arguments.cpu, list(map(_load, arguments.traces, names)),
                        progress.step)
    question = Question(arguments.resource or "tlsf", arguments.heap) if arguments.heap else None
    results = make_plan(replayer, names, arguments.margin, sites, question)
    page = as_html(results, replayer) if arguments.html else ""
    progress.end()
    for warning in results["warnings"]:
        print(f"os-memory-plan: warning: {printable(warning)}", file=sys.stderr)
    print(json.dumps(results, indent=1) if arguments.json else as_text(sections(results)),
          flush=True)
    if page:
        arguments.html.write_text(page, encoding="utf-8")
    fits = results["fit"]["fits"] if question else True
    return CANNOT_TELL if fits is None else FITS if fits else DOES_NOT_FIT


def main(folder: Path, version: str) -> int:
    """The folder holds the engine, and the images for each core."""
    arguments = _parse_arguments(sorted(image.stem for image in folder.glob("*.elf")), version)
    progress = Progress(7 * USUAL_REPLAYS * len(arguments.traces))
    try:
        return _run(arguments, folder, progress)
    except KeyboardInterrupt:
        progress.end()
        os._exit(130)
    except BrokenPipeError:
        os._exit(141)
    except ModuleNotFoundError as error:
        message = f"--html needs Debian's python3-{error.name}"
    except MemoryError:
        message = "this machine is out of memory"
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except (TraceError, EngineError) as error:
        message = str(error)
    progress.end()
    print(f"os-memory-plan: {printable(message)}", file=sys.stderr)
    return FAILED
