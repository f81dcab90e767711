"""Puts the text of the library's headers in the place of their #include lines."""
import os
import re
from pathlib import Path
from typing import Callable

from .declarations import NotUnderstood, directives_of

TOP = Path(__file__).resolve().parents[2]
PUBLIC = TOP / "include"
INCLUDE = re.compile(r'\s*#\s*include\s*([<"])([^>"]*)[>"]')
GUARD = re.compile(r"#ifndef (\w+)\n#define \1$", re.M)


def name_of(path: Path) -> str:
    return Path(os.path.relpath(path, TOP)).as_posix()


def text_of(path: Path) -> str:
    return path.read_text("utf-8")


def find(directive: str, beside: Path, folders: list[Path]) -> Path | None:
    """The header that a directive includes, if it is one of the library's."""
    if not (match := INCLUDE.match(directive)):
        return None
    private = [beside, TOP / "src", TOP / "resources"] if match[1] == '"' else []
    for folder in (*private, *folders, PUBLIC):
        if (folder / match[2]).is_file():
            return (folder / match[2]).resolve()
    if match[2].startswith("os/"):
        raise NotUnderstood(f"there is no header {match[2]}")
    return None


class Includer:
    """A header is expanded again unless it is sure to have been read; its guard then decides."""

    def __init__(self, folders: list[Path], read: set[Path],
                 text_of: Callable[[Path], str] = text_of) -> None:
        """The folders are on the include path, and the headers in read are left out."""
        self.folders, self.text_of = folders, text_of
        self.read = [set(read)]  # for the file, and for each #if that is open
        self.expanded: set[Path] = set()

    def header(self, path: Path) -> str:
        if any(path in headers for headers in self.read):
            return ""
        self.read[-1].add(path)
        self.expanded.add(path)
        text = self.text_of(path)
        if not GUARD.search(text):
            raise NotUnderstood(f"{name_of(path)} has no include guard")
        text = self.expand(text, path.parent, is_guarded=True)
        return text.replace("#pragma GCC system_header\n", "").replace("#include_next", "#include")

    def expand(self, text: str, beside: Path, is_guarded: bool = False) -> str:
        guard = GUARD.search(text) if is_guarded else None
        result, done = "", 0
        for directive in directives_of(text):
            word = re.findall(r"\w+|$", directive.text)[0]
            if guard and directive.start == guard.start():
                self.read.append(self.read[-1])
            elif word.startswith("if"):
                self.read.append(set())
            elif word.startswith("el"):
                self.read[-1] = set()
            elif word == "endif":
                self.read.pop()
            elif path := find(directive.text, beside, self.folders):
                result += text[done:directive.start] + self.header(path)
                done = directive.end + 1
        return result + text[done:]
