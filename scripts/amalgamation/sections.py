"""
Gives each function, object and string a section of its own, so that the linker can drop it alone.

In a section that they shared, one vtable that is used would keep every other, and all their
functions. No flag does this in full: Clang pools the strings of a file and merges its variables,
and GCC forgets -ffunction-sections under LTO unless it is given again at the link.
"""
from typing import Iterator

from .declarations import (DECLARE_NOTHING, TAKE_ARGUMENTS, Declaration, Edit, Macros,
                           NotUnderstood, Token, after_group, statics_in)

HAVE_THEIR_SECTION = {"_Thread_local", "__thread", "section", "__section__"}


def for_definitions(declarations: list[Declaration], macros: Macros, prefix: str) -> Iterator[Edit]:
    initialised = {each.name for declaration in declarations
                   for each in declaration.declarators if each.has_value}
    for declaration in declarations:
        if declaration.defines_function:
            yield from _place(declaration, prefix)
            for static in statics_in(declaration, macros):
                yield from _place(static, f"{prefix}.{declaration.declarators[0].name}")
        elif declaration.defines_objects and not any(
                each.name in initialised and not each.has_value
                for each in declaration.declarators):
            yield from _place(declaration, prefix)


def _place(declaration: Declaration, scope: str) -> Iterator[Edit]:
    name, start = declaration.declarators[0].name, declaration.tokens[0].start
    kinds = {"text" if each.is_function else "rodata" if each.is_constant
             else "data" if each.has_value else "bss" for each in declaration.declarators}
    if len(kinds) > 1:
        raise NotUnderstood(f"'{name}' is declared with an object of another section")
    if not declaration.specifiers & HAVE_THEIR_SECTION:
        yield start, start, f'OS_MEMORY_IN(".{kinds.pop()}.{scope}.{name}") '


def for_strings(declarations: list[Declaration], macros: Macros, prefix: str) -> Iterator[Edit]:
    """Each becomes an array, ahead of the declaration that has it."""
    count = 0
    for declaration in declarations:
        start = declaration.tokens[0].start
        for pieces in _strings(declaration.tokens, macros):
            count += 1
            name, text = f"{prefix}_string_{count}", " ".join(piece.text for piece in pieces)
            yield start, start, (f'OS_MEMORY_IN(".rodata.{name}") __attribute__((__unused__))\n'
                                 f"static const char {name}[] = {text};\n")
            yield pieces[0].start, pieces[-1].end, name


def _strings(tokens: list[Token], macros: Macros) -> Iterator[list[Token]]:
    """The literals that stand for a pointer. One beside a macro, such as PRIu32, is left."""
    words = [token.text for token in tokens]
    at = 0
    while at < len(words):
        end = at + 1
        if words[end:end + 1] == ["("] and (macros.expand(words[at])
                                            & {*DECLARE_NOTHING, *TAKE_ARGUMENTS, "_Pragma"}):
            end = after_group(tokens, end)
        elif words[at].startswith('"'):
            while words[end].startswith('"'):
                end += 1
            if (words[at - 1] in ("(", ",", "=", "?", ":", "return")
                    and words[end] in (")", ",", ";", ":", "}")
                    and words[at - 2:at] != ["]", "="]):
                yield tokens[at:end]
        at = end
