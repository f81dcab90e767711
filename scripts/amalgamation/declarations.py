"""Reads what a C file declares, without a preprocessor: every branch of an #if is read."""
import re
from dataclasses import dataclass
from functools import cache
from typing import Iterable, Iterator

TOKEN = re.compile(r"""
    (?P<comment>/\*.*?\*/|//[^\n]*)
  | (?P<directive>^[ \t]*\#(?:/\*.*?\*/|\\\n|[^\n])*)
  | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*' | \w+ | -> | \S""", re.S | re.M | re.X)
DEFINE = re.compile(r"\s*#\s*define\s+(\w+)(\([^)]*\))?(.*)", re.S)
FUNCTION_TYPE = re.compile(r"^typedef [^;({]*?(\w+)\((?!\*)", re.M)
CLOSERS = {"(": ")", "[": "]", "{": "}"}
TAGGED = ("struct", "union", "enum")
TAKE_ARGUMENTS = ("__attribute__", "__asm__", "_Alignas", "alignas", "__typeof__", "_Atomic")
DECLARE_NOTHING = ("_Static_assert", "static_assert", "__asm__")

Edit = tuple[int, int, str]  # the start and end of what is replaced, and its replacement


class NotUnderstood(Exception):
    """The sources have something that could not be joined safely."""


@dataclass(frozen=True)
class Token:
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def tokens_of(text: str, offset: int = 0) -> list[Token]:
    """The code, without comments and directives."""
    return [Token(match[0], offset + match.start()) for match in TOKEN.finditer(text)
            if not match.lastgroup]


@cache
def directives_of(text: str) -> list[Token]:
    return [Token(match[0], match.start()) for match in TOKEN.finditer(text) if match["directive"]]


def edited(text: str, edits: Iterable[Edit]) -> str:
    """What is inserted at one place keeps its order."""
    for start, end, replacement in reversed(sorted(edits, key=lambda edit: edit[:2])):
        text = text[:start] + replacement + text[end:]
    return text


def after_group(tokens: list[Token], index: int) -> int:
    """The index after this token, or after its partner if it opens a bracket."""
    depth = 0
    for at in range(index, len(tokens)):
        depth += (tokens[at].text in CLOSERS) - (tokens[at].text in CLOSERS.values())
        if depth <= 0:
            return at + 1
    raise NotUnderstood(f"a '{tokens[index].text}' is never closed")


class Macros:
    """What each macro may stand for, under any of its definitions; and the types of functions."""

    def __init__(self, *texts: str) -> None:
        self.bodies: dict[str, set[str]] = {}
        self.take_arguments: set[str] = set()
        self.function_types: set[str] = set()
        for text in texts:
            self.function_types.update(FUNCTION_TYPE.findall(text))
            for directive in directives_of(text):
                if match := DEFINE.match(directive.text):
                    self.bodies.setdefault(match[1], set()).update(
                        token.text for token in tokens_of(match[3].replace("#", " ")))
                    if match[2]:
                        self.take_arguments.add(match[1])

    def expand(self, word: str) -> set[str]:
        words, new = set[str](), {word}
        while new:
            words |= new
            new = {inner for each in new for inner in self.bodies.get(each, ())} - words
        return words

    def is_attribute(self, word: str) -> bool:
        return bool(self.expand(word) & {"__attribute__", "__asm__"})


@dataclass(frozen=True)
class Declarator:
    name: str
    is_function: bool
    is_constant: bool
    has_value: bool  # an initialiser, or a function's body


@dataclass(frozen=True)
class Declaration:
    tokens: list[Token]
    specifiers: set[str]  # the words before the first name, and what their macros stand for
    declarators: list[Declarator]

    @property
    def is_weak(self) -> bool:
        return bool(self.specifiers & {"weak", "__weak__"})

    @property
    def defines_function(self) -> bool:
        return any(each.is_function and each.has_value for each in self.declarators)

    @property
    def defines_objects(self) -> bool:
        return (not self.specifiers & {"typedef", "extern"}
                and any(not each.is_function for each in self.declarators))


def _after_declaration(tokens: list[Token], index: int) -> int:
    has_initialiser = False
    at = index
    while at < len(tokens):
        text = tokens[at].text
        has_initialiser |= text == "="
        is_body = text == "{" and tokens[at - 1].text == ")" and not has_initialiser
        at = after_group(tokens, at)
        if text == ";" or is_body:
            return at
    raise NotUnderstood(f"the declaration that starts with '{tokens[index].text}' has no end")


def _read(tokens: list[Token], macros: Macros) -> Declaration:
    specifiers: set[str] = set()
    declarators: list[Declarator] = []
    words = [token.text for token in tokens]
    name, is_function, pointer, at = "", False, set[str](), 0
    if macros.expand(words[0]) & {*DECLARE_NOTHING} or words == [";"]:
        return Declaration(tokens, specifiers, declarators)
    while at < len(words):
        word, following = words[at], words[at + 1:at + 3]
        if word in (";", ",", "=", "{"):
            if name:
                declarators.append(Declarator(name, is_function, "const" in (pointer or specifiers),
                                              word in "={"))
            while words[at] not in (";", ",") and after_group(tokens, at) < len(words):
                at = after_group(tokens, at)
            if words[at] != ",":
                break
            name, is_function, pointer = "", False, set()
        elif name:
            at = after_group(tokens, at) - 1
        elif word in TAGGED:
            at += following[0] != "{"
            if words[at + 1] == "{":
                at = after_group(tokens, at + 1) - 1
        elif following[:1] == ["("] and (word in TAKE_ARGUMENTS or word in macros.take_arguments):
            end = after_group(tokens, at + 1)
            specifiers.update(*map(macros.expand, words[at:end]))
            at = end - 1
        elif word == "*":
            pointer = {"*"}
        elif _is_name(words, at, macros):
            name = word
            is_function = following[0] == "(" or bool(specifiers & macros.function_types
                                                      and not pointer)
        else:
            (pointer or specifiers).update(macros.expand(word))
            specifiers.update(macros.expand(word) - {"const"})
        at += 1
    if not declarators and words[0] not in TAGGED or ";" in specifiers or "{" in specifiers:
        raise NotUnderstood(f"what '{' '.join(words[:8])} ...' declares is not plain to see")
    return Declaration(tokens, specifiers, declarators)


def _is_name(words: list[str], at: int, macros: Macros) -> bool:
    """Whether this word is the one that is declared: only attributes lie between it and its end."""
    if not words[at].isidentifier() or macros.is_attribute(words[at]):
        return False
    after = at + 1
    while macros.is_attribute(words[after]):
        after += 1
        depth = 0
        while depth or words[after] == "(" and words[after + 1] != "*":
            depth += (words[after] == "(") - (words[after] == ")")
            after += 1
    return words[after] in (";", ",", "=", "[", ")") or (
        words[after] == "(" and words[after + 1] != "*")


def code_of(text: str, macros: Macros) -> list[Token]:
    """The tokens, less the macros that give a struct its attributes."""
    tokens: list[Token] = []
    for token in tokens_of(text):
        if not (tokens and tokens[-1].text in TAGGED and macros.is_attribute(token.text)):
            tokens.append(token)
    return tokens


def declarations_in(tokens: list[Token], macros: Macros) -> Iterator[Declaration]:
    """Those at file scope."""
    at = 0
    while at < len(tokens):
        start = at
        if [token.text for token in tokens[at:at + 3]] == ["extern", '"C"', "{"]:
            at += 3
        elif tokens[at].text == "}":  # The end of that.
            at += 1
        elif "_Pragma" in macros.expand(tokens[at].text):  # It has no semicolon.
            at = after_group(tokens, at + 1) if tokens[at + 1].text == "(" else at + 1
        else:
            at = _after_declaration(tokens, at)
            yield _read(tokens[start:at], macros)


def statics_in(function: Declaration, macros: Macros) -> Iterator[Declaration]:
    tokens = function.tokens
    for at in range(1, len(tokens)):
        if tokens[at - 1].text in ("{", "}", ";") and tokens[at].text == "static":
            yield _read(tokens[at:_after_declaration(tokens, at)], macros)
