"""The command line, and the copying of input to output."""
import argparse
import codecs
import os
import sys
from pathlib import Path
from typing import BinaryIO, Callable

from .places import Places
from .program import Program, ProgramError
from .report import Annotator

MOST_BYTES_HELD = 1 << 20


def _address(text: str) -> int:
    try:
        return int(text, 16)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a hexadecimal address") from None


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="os-memory-lines", formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Copies a report or a log, and adds function, file and line to each call site.",
        epilog="examples:\n  os-memory-lines firmware.elf uart.log\n"
               "  os-memory-lines firmware.elf </dev/ttyACM0")
    parser.add_argument("elf", metavar="ELF", type=Path, help="the program, built with -g")
    parser.add_argument("file", metavar="FILE", nargs="?", default="-",
                        help="what it printed (default: standard input)")
    parser.add_argument("--base", type=_address, metavar="ADDRESS",
                        help="how far the program was moved when it was loaded (default: worked "
                             "out from the call sites, if it is position-independent)")
    return parser.parse_args()


def _encoding_of(start: bytes) -> tuple[str, str]:
    """A codec and its handling of errors, under which all bytes come out as they went in."""
    for name in ("utf-16-le", "utf-16-be"):
        first = start[:8].decode(name, "replace")
        if first[:1] == "\ufeff" or len(first) == 4 and all("\0" < each < "\x80" for each in first):
            return name, "surrogatepass"
    return "utf-8", "surrogateescape"


def _copy(source: int, output: BinaryIO, change: Callable[[str], str]) -> None:
    """Each line goes out as soon as its end has come in."""
    data = os.read(source, MOST_BYTES_HELD)
    encoding, errors = _encoding_of(data)
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    held = ""
    while data:
        held += decoder.decode(data)
        end = max(held.rfind("\n"), held.rfind("\r")) + 1
        if len(held) - end > MOST_BYTES_HELD:
            end = len(held)
        output.write(change(held[:end]).encode(encoding, errors))
        output.flush()
        held, data = held[end:], os.read(source, MOST_BYTES_HELD)
    output.write(change(held).encode(encoding, errors) + decoder.getstate()[0])
    output.flush()


def _say(message: str) -> None:
    print(f"os-memory-lines: {message}", file=sys.stderr)


def _run(arguments: argparse.Namespace) -> None:
    program = Program(arguments.elf)
    places = Places(program)
    if not places.has_lines:
        _say(f"{arguments.elf} has no debug information, so no lines are given: build it with -g")
    annotator = Annotator(program, places, arguments.base)
    with open(0 if arguments.file == "-" else arguments.file, "rb") as file:
        _copy(file.fileno(), sys.stdout.buffer, annotator.annotate)
    if annotator.unplaced:
        _say(f"call sites left as they were: {annotator.unplaced}. They lie in a shared library, "
             "or too few tell where the program was loaded: give --base")


def main() -> int:
    try:
        _run(_parse_arguments())
        return 0
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os._exit(141)
    except OSError as error:
        _say(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except ProgramError as error:
        _say(str(error))
    return 2
