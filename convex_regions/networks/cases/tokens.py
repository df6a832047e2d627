"""Split the text of a `.m` file into statements, and those into tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

MAX_TOKENS = 1_000_000
"""A row of plain numbers counts as one, so a case of the largest size has about half as many."""

_NUMBER = r"(?:\d++(?:\.(?![*/^']|\.\.)\d*+)?|\.\d++)(?:[eEdD][+-]?\d++)?"
_TOKEN = re.compile(
    rf"""(?P<blank>[ \t\f\v]++|[%\#][^\n]*+|\.\.\.[^\n]*+\n?(?:[ \t]*+%[^\n]*+\n)*+)
    |(?P<number>{_NUMBER})
    |(?P<name>[A-Za-z]\w*+)
    |(?P<text>'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+")
    |(?P<sign>\.[*/^']|[=~<>!]=|.|\n)""",
    re.ASCII | re.VERBOSE,
)
# Nearly all of a case is rows of plain numbers. Taking each whole is twenty times faster.
_PLAIN = r"[+-]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?+|Inf)"
_ROW = re.compile(
    rf"[ \t]*+({_PLAIN}(?:(?:[ \t]*+,[ \t]*+|[ \t]++){_PLAIN}){{0,99}}+)[ \t]*+,?[ \t]*+"
    r"(?:;?[ \t]*+(?:%[^\n]*+)?\n|;)",
    re.ASCII,
)
_QUOTE = re.compile("'")
_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    """A number, name, text, sign or row. In a table, `1 -2` and `1 - 2` differ by `spaced`."""

    kind: str
    text: str
    line: int
    spaced: bool


def statements(text: str) -> Iterator[list[Token]]:
    """Yield the tokens of each statement, without comments. Every bracket in them is closed."""
    text = _without_block_comments(text) + "\n"
    tokens: list[Token] = []
    opened: list[Token] = []
    at, line, spaced = 0, 1, False
    for _ in range(2 * MAX_TOKENS):  # Blanks take every other turn.
        starts_row = opened and (tokens[-1].kind == "row" or tokens[-1].text in ("[", ";", "\n"))
        if starts_row and opened[-1].text == "[" and (match := _ROW.match(text, at)):
            token = Token("row", match[1], line, True)
        elif (match := _QUOTE.match(text, at)) and _transposes(tokens, opened, spaced):
            token = Token("sign", "'", line, spaced)
        elif match := _TOKEN.match(text, at):
            token = Token(str(match.lastgroup), match[0], line, spaced)
        else:
            break
        at, line, spaced = match.end(), line + match[0].count("\n"), token.kind == "blank"
        if spaced:
            continue
        if token.text in _CLOSERS:
            opened.append(token)
        elif opened and token.text == _CLOSERS[opened[-1].text]:
            opened.pop()
        elif token.text in _CLOSERS.values():
            raise ValueError(f"line {token.line} has a {token.text} that closes nothing")
        if opened or token.text not in (";", ",", "\n"):
            tokens.append(token)
        elif tokens:
            yield tokens
            tokens = []
    else:
        raise ValueError(f"by line {line} it is past the limit of {MAX_TOKENS:,} words and rows")
    if tokens:
        raise ValueError(
            f"it ends inside the table or statement that starts on line {tokens[0].line}, "
            "so it is truncated or lacks a closing bracket"
        )


def _transposes(before: list[Token], opened: list[Token], spaced: bool) -> bool:
    """After a value a quote is a transpose, but not in `{a 'text'}` nor in `disp 'text'`."""
    if not before or (spaced and (opened[-1].text != "(" if opened else len(before) == 1)):
        return False
    return before[-1].kind in ("name", "number") or before[-1].text in (")", "]", "}", "'", ".'")


def _without_block_comments(text: str) -> str:
    """Turn each `%{ ... %}`, which may nest, into as many empty comment lines."""
    kept, at, depth = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        if mark[1] == "{":
            if depth == 0:
                kept.append(text[at : mark.start()])
                at = mark.start()
            depth += 1
        elif depth > 0:
            depth -= 1
            if depth == 0:
                kept.append("%\n" * text.count("\n", at, mark.end()) + "%")
                at = mark.end()
    if depth > 0:
        line = text.count("\n", 0, at) + 1
        raise ValueError(f"it ends inside the comment that starts on line {line}: it is truncated")
    return "".join(kept) + text[at:]
