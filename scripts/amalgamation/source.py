"""Rewrites one C file so that it behaves among others as it does when it is compiled alone."""
import re
from pathlib import Path
from typing import Iterator

from . import sections
from .declarations import (DEFINE, TAGGED, Declaration, Edit, Macros, Token, after_group, code_of,
                           declarations_in, directives_of, edited, tokens_of)
from .includes import text_of

# These must come before every header, so the generated file starts with them.
HOISTED = re.compile(r"_[A-Z]+_SOURCE|OS_MEMORY_INLINE")


class Source:
    def __init__(self, path: Path, headers: list[str]) -> None:
        """The headers are the texts of all those of the library that it includes."""
        self.text = text_of(path)
        self.prefix = f"in_{path.stem}"
        self.macros = Macros(*headers, self.text)
        self.code = code_of(self.text, self.macros)
        self.declarations = list(declarations_in(self.code, self.macros))
        self.defines = [(directive, match[1]) for directive in directives_of(self.text)
                        if (match := DEFINE.match(directive.text))]
        self.objects: set[str] = set()  # and functions, which a member may be named after
        self.types: set[str] = set()  # and enumerators
        self.tags: set[str] = set()
        for declaration in self.declarations:
            self._note_names(declaration, headers)

    def _note_names(self, declaration: Declaration, headers: list[str]) -> None:
        names = {each.name for each in declaration.declarators}
        if "typedef" in declaration.specifiers:
            self.types |= names
        elif "static" in declaration.specifiers:
            self.objects |= names
        tokens = [] if declaration.defines_function else declaration.tokens
        for kind, tag, body in _bodies(tokens):
            if tag and not any(re.search(rf"\b{kind} {tag}\b", text) for text in headers):
                self.tags.add(tag)
            at = 1
            while kind == "enum" and at < len(body) - 1:
                if body[at - 1].text in "{,":
                    self.types.add(body[at].text)
                at = after_group(body, at)

    def own_names(self) -> set[str]:
        return {f"{self.prefix}_{name}" for name in self.objects | self.types}

    def own_macros(self) -> list[str]:
        """Not those of the user's, for which the file only has a default."""
        return list(dict.fromkeys(name for _, name in self.defines
                                  if not name.startswith(("_", "OS_MEMORY_"))))

    def exports(self) -> Iterator[tuple[str, Declaration]]:
        for declaration in self.declarations:
            if "static" not in declaration.specifiers and (declaration.defines_function
                                                           or declaration.defines_objects):
                for each in declaration.declarators:
                    yield each.name, declaration

    def notes_call_site(self, function: Declaration) -> bool:
        return any("__builtin_return_address" in self.macros.expand(token.text)
                   for token in function.tokens)

    def rewritten(self, edits: list[Edit]) -> str:
        edits = [*sections.for_strings(self.declarations, self.macros, self.prefix), *edits,
                 *sections.for_definitions(self.declarations, self.macros, self.prefix),
                 *self._renamings(self.code)]
        for directive, name in self.defines:
            if HOISTED.fullmatch(name):
                edits.append((directive.start, directive.end + 1, ""))
            else:
                body = directive.text.replace("#", " ")
                edits += self._renamings(tokens_of(body, directive.start)[2:])
        ending = "".join(f"#undef {macro}\n" for macro in self.own_macros())
        return edited(self.text, edits) + ending

    def _renamings(self, tokens: list[Token]) -> Iterator[Edit]:
        """What is local to the file gets a prefix."""
        members = {token for kind, _, body in _bodies(tokens) if kind != "enum" for token in body}
        members |= {tokens[after_group(tokens, at + 1) - 2] for at, token in enumerate(tokens)
                    if token.text == "offsetof"}
        for before, token in zip(["", *(token.text for token in tokens)], tokens):
            if before in TAGGED:
                is_own = token.text in self.tags
            elif before in (".", "->"):
                is_own = False
            else:
                is_own = token.text in self.types or (token.text in self.objects
                                                      and token not in members)
            if is_own:
                yield token.start, token.end, f"{self.prefix}_{token.text}"


def _bodies(tokens: list[Token]) -> Iterator[tuple[str, str, list[Token]]]:
    """Of each struct, union and enum that is defined: which it is, its tag, and its braces."""
    for at, token in enumerate(tokens):
        following = [each.text for each in tokens[at + 1:at + 3]]
        if token.text in TAGGED and "{" in following:
            brace = at + 1 + following.index("{")
            yield (token.text, following[0].strip("{"), tokens[brace:after_group(tokens, brace)])
