"""Joins C files into one translation unit that links as their library does."""
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from . import sections
from .declarations import (Edit, Macros, NotUnderstood, code_of, declarations_in, directives_of,
                           edited)
from .includes import INCLUDE, Includer, name_of, text_of
from .source import HOISTED, Source


@dataclass(frozen=True)
class Member:
    path: Path
    conditions: tuple[str, ...] = ()  # for #if; all must hold
    is_standard: bool = False  # It has the C library's names.

    @property
    def condition(self) -> str:
        return " && ".join(self.conditions) or "1"


def _headers_of(path: Path, folders: list[Path]) -> list[str]:
    includer = Includer(folders, set())
    includer.expand(text_of(path), path.parent)
    return [text_of(header) for header in includer.expanded]


def _with_sections(header: Path, folders: list[Path]) -> str:
    text = text_of(header)
    macros = Macros(*_headers_of(header, folders), text)
    declarations = list(declarations_in(code_of(text, macros), macros))
    return edited(text, sections.for_definitions(declarations, macros, f"in_{header.stem}_h"))


def _edits(member: Member, sources: dict[Member, Source]) -> Iterator[Edit]:
    for name, declaration in sources[member].exports():
        start, end = declaration.tokens[0].start, declaration.tokens[-1].end
        if declaration.is_weak:  # It gives way, as the linker would have it do.
            for other, source in sources.items():
                if other != member and any(name == its_name and not its.is_weak
                                           for its_name, its in source.exports()):
                    yield start, start, f"#if !({other.condition})\n"
                    yield end, end, "\n#endif"
        if declaration.defines_function and member.is_standard:
            yield start, start, "OS_MEMORY_STANDARD "
        elif declaration.defines_function and sources[member].notes_call_site(declaration):
            yield start, start, "OS_MEMORY_FRONT "


def _check(source: Source, taken: set[str], header_macros: Macros, is_alone: bool) -> None:
    if shared := source.own_names() & taken:
        raise NotUnderstood(f"another file has the name {min(shared)}")
    taken |= source.own_names()
    if is_alone:
        return
    if shared := set(source.own_macros()) & set(header_macros.bodies):
        raise NotUnderstood(f"a header defines the macro {min(shared)} too")
    includes = [each.start for each in directives_of(source.text) if INCLUDE.match(each.text)]
    for directive, name in source.defines:
        if includes and directive.start < includes[0] and not HOISTED.fullmatch(name):
            raise NotUnderstood(f"{name} is defined for headers that another file may have read")


def join(members: list[Member], folders: list[Path], read: set[Path]) -> str:
    """The folders are on the include path, and the headers in read are left out."""
    includer = Includer(folders, read, lambda header: _with_sections(header, folders))
    sources: dict[Member, Source] = {}
    text, taken = "", set[str]()
    try:
        for member in members:
            sources[member] = Source(member.path, _headers_of(member.path, folders))
        for member, source in sources.items():
            code = source.rewritten(list(_edits(member, sources)))
            if member.conditions:
                code = f"#if {member.condition}\n{code}#endif\n"
            text += f"\n/* ---- {name_of(member.path)} ---- */\n"
            text += includer.expand(code, member.path.parent)
        header_macros = Macros(*(text_of(path) for path in includer.expanded | read))
        for member, source in sources.items():
            _check(source, taken, header_macros, len(members) == 1)
    except NotUnderstood as error:
        raise NotUnderstood(f"{name_of(member.path)}: {error}") from None
    return text
