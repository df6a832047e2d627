"""Split a PSS/E `.raw` file into its sections, and write out those that `powerio` is to parse.

PSS/E tells a section by its place in the file, but `powerio` by the comment before it: it skips
one without a comment, and takes a truncated file for a whole one.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from convex_regions.networks.cases.case import MAX_BUSES, MAX_ROWS

VERSIONS = ("32", "33", "34", "35")

# The sections in order, with the words by which a comment names each.
_ORDER = {
    "system-wide": "SYSTEM.WIDE",
    "bus": "BUS",
    "load": "LOAD",
    "fixed shunt": "FIXED (?:BUS )?SHUNT",
    "generator": "GEN(?:ERATOR)?",
    "branch": "(?:NON.?TRANSFORMER )?BRANCH",
    "system switching device": "(?:SYSTEM )?SWITCHING DEVICE",
    "transformer": "TRANSFORMER(?: BRANCH)?",
    "area": "AREA(?: INTERCHANGE)?",
    "two-terminal DC": "(?:TWO|2).TERMINAL DC(?: LINE)?",
    "VSC DC line": "VSC DC(?: LINE)?|VOLTAGE SOURCE CONVERTER",
    "impedance correction": "(?:TRANSFORMER )?IMPEDANCE CORRECTION(?: TABLE)?",
    "multi-terminal DC": "MULTI.TERMINAL DC(?: LINE)?",
    "multi-section line": "MULTI.SECTION LINE(?: GROUP)?",
    "zone": "ZONE",
    "inter-area transfer": "INTER.?AREA TRANSFER",
    "owner": "OWNER",
    "FACTS device": "FACTS(?: CONTROL)?(?: DEVICE)?",
    "switched shunt": "SWITCHED SHUNT",
    "GNE device": "GNE(?: DEVICE)?",
    "induction machine": "INDUCTION MACHINE",
    "substation": "SUBSTATION",
}
_SINCE_34 = ("system-wide", "system switching device")
_PARSED = (
    *("bus", "load", "fixed shunt", "generator", "branch", "system switching device"),
    *("transformer", "impedance correction", "switched shunt"),
)
_LEFT_OUT = {
    "two-terminal DC": "two-terminal DC lines",
    "VSC DC line": "VSC DC lines",
    "multi-terminal DC": "multi-terminal DC lines",
    "FACTS device": "FACTS devices",
    "GNE device": "GNE devices",
    "induction machine": "induction machines",
    "substation": "nodes and breakers within substations",
}
_LONGEST_LINE = 2_000
_MOST_LINES = 10 * MAX_ROWS
_MOST_CORRECTIONS = 3_000_000
_NAMED_BRANCH = 24  # A branch's fields up to its status, from version 34 on.

_HEAD = re.compile(r"(?:\s*+@![^\n]*+)*+\s*+([^\n]*+)\n(?:[^\n]*+\n){2}")
_LINE = re.compile(r"^[ \t]*+([^\s@/][^\n]*+)", re.MULTILINE)
_END = re.compile(r"""(?:0[ \t,]*+(?:/|$|END\b)|Q[ \t,]*+(?:/|$))""", re.IGNORECASE)
_CODE = re.compile(r"""(?:[^'"/]++|'[^']*+'|"[^"]*+")*+""")
_FIELD = re.compile(r"""\s*+(?=.)((?:[^\s,'"]++|'[^']*+'|"[^"]*+")*+)\s*+,?""")
_APOSTROPHE = re.compile(r"(?<=[^\W\d])'(?=[^\W\d])")
_METERED = re.compile(r"^(\d++[\s,]++)-")
_ZERO = re.compile(r"[+-]?(?:0*+\.?0*+)(?:[eE][+-]?\d++)?")


class Line(NamedTuple):
    number: int
    text: str


@dataclass(frozen=True)
class Sections:
    """The lines of each section of a file that has any, without comments."""

    head: str
    lines: dict[str, list[Line]]

    @property
    def notes(self) -> tuple[str, ...]:
        """What the file holds and the model leaves out."""
        found = (parts for name, parts in _LEFT_OUT.items() if name in self.lines)
        return tuple(f"The case's {parts} are left out." for parts in found)

    def labelled(self) -> bytes:
        """Return a file of the sections that make up the AC network, each under its name."""
        parts = [self.head, "", ""]
        for name in _PARSED:
            parts.append(f"0 / BEGIN {name.upper()} DATA")
            parts += (line.text for line in self.lines.get(name, ()))
        return "\n".join([*parts, "Q"]).encode(errors="replace")

    def find(self, field: str) -> int | None:
        """Return the number of the first line that has this field, unquoted if there is one."""
        having = [
            line for name in _PARSED for line in self.lines.get(name, ()) if field in line.text
        ]
        exact = (line for line in having if field in _split(line.text))
        return next(exact, having[0]).number if having else None


def split_sections(text: str) -> Sections:
    """Split a file, or refuse one that is truncated, too large or of another version."""
    head = _HEAD.match(text)
    if not head:
        raise ValueError("it ends within its first three lines, so it is truncated")
    header = _split(head[1][:_LONGEST_LINE].partition("/")[0])
    version = _version(header)
    order = [name for name in _ORDER if version >= 34 or name not in _SINCE_34]

    sections: dict[str, list[Line]] = {}
    name, before = "", ""
    for lines, after in _blocks(text, head.end()):
        if not name:  # The system-wide data is optional, and begins with a word.
            name = "bus" if lines and not lines[0].text[0].isalpha() else order[0]
        elif name != order[-1]:
            name = order[order.index(name) + 1]
        if name != order[-1]:  # A substation has sections of its own.
            name = _named(name, before, after or "", order)
        if after is None and order.index(name) <= order.index("switched shunt"):
            raise ValueError(
                f"it ends in the {name} data, so it is truncated. If nothing is missing, end it "
                "with a line that holds Q"
            )
        if lines:
            sections.setdefault(name, []).extend(lines)
        before = after or ""

    for name in sections.keys() & _PARSED:
        sections[name] = [_tidy(line, name, version) for line in sections[name]]
    _require_records(sections, version)
    return Sections(f"0, {header[1] or 100}, {version}", sections)


def _version(header: list[str]) -> int:
    given = header[2].removesuffix(".0") if len(header) > 2 else ""
    if given not in VERSIONS:
        said = f"the version {given[:20]}" if given else "no version"
        raise ValueError(
            f"its first line gives {said}, but a PSS/E .raw file must be of version "
            f"{VERSIONS[0]} to {VERSIONS[-1]}, and begin like 0, 100.0, 33. Save it in one of those"
        )
    return int(given)


def _blocks(text: str, start: int) -> Iterator[tuple[list[Line], str | None]]:
    """Yield each run of lines with the line that ends it, or with None at the end of the text."""
    lines: list[Line] = []
    number, ends = text.count("\n", 0, start) + 1, 0
    for count, match in enumerate(_LINE.finditer(text, start)):
        number += text.count("\n", start, match.start())
        start, line = match.start(), match[1]
        if count > _MOST_LINES or len(lines) > 4 * MAX_ROWS or ends > MAX_ROWS:
            raise ValueError(f"by line {number:,} it is past the limit of {MAX_ROWS:,} records")
        if not _END.match(line):
            lines.append(Line(number, line))
            continue
        yield lines, line[:200].upper()
        if line[0] != "0":
            return
        lines, ends = [], ends + 1
    yield lines, None


def _named(expected: str, before: str, after: str, order: list[str]) -> str:
    """Go by a section's place, unless the comments around it say that some were left out."""
    named = [
        name
        for comment, verb in ((after, "END"), (before, "(?:BEGIN|START)"))
        for name in order
        if re.search(rf"\b{verb} (?:OF )?(?:{_ORDER[name]}) DATA", comment)
    ]
    return expected if expected in named or not named else named[0]


def _split(code: str) -> list[str]:
    """Split at commas or blanks. Two commas hold an empty field, which takes its default."""
    return _FIELD.findall(code.strip())


def _tidy(line: Line, section: str, version: int) -> Line:
    """Cut the comment off a line, and spell it in a way that `powerio` reads right."""
    text = _APOSTROPHE.sub("’", line.text[: _LONGEST_LINE + 1])
    code = _CODE.match(text)[0]  # type: ignore[index]  # It matches any text.
    if len(code) > _LONGEST_LINE:
        raise ValueError(f"line {line.number} is past the limit of {_LONGEST_LINE:,} characters")
    if text[len(code) :][:1] in ("'", '"'):
        raise ValueError(f"line {line.number} has a quotation mark that is not closed")
    if section == "branch":
        code = _METERED.sub(r"\1", code)  # A minus marks the metered end.
    if section == "branch" and version >= 34 and len(fields := _split(code)) <= _NAMED_BRANCH:
        # powerio tells by their number whether the fields include a name, as the seventh.
        unnamed = len(fields) > 6 and re.match(r"[\d.]", fields[6])
        code = ",".join((fields + [""] * _NAMED_BRANCH)[: _NAMED_BRANCH - bool(unnamed)])
    # powerio drops an empty first field, and takes a 0 there for the end of a section.
    return Line(line.number, re.sub(r"^(?=,)", "''", re.sub(r"^0(?![\d.eE])", "0.0", code)))


def _require_records(sections: dict[str, list[Line]], version: int) -> None:
    transformers = list(_windings(sections.get("transformer", [])))
    counts = {name: len(sections.get(name, ())) for name in _PARSED}
    for things, count, most in (
        ("buses", counts["bus"] + transformers.count(3), MAX_BUSES),
        ("loads", counts["load"], MAX_ROWS),
        ("shunts", counts["fixed shunt"] + counts["switched shunt"], MAX_ROWS),
        ("generators", counts["generator"], MAX_ROWS),
        (
            "branches",
            counts["branch"]
            + counts["system switching device"]
            + sum(1 if windings == 2 else 3 for windings in transformers),
            MAX_ROWS,
        ),
        (
            "numbers in impedance correction tables, counted for each transformer",
            _longest_table(sections.get("impedance correction", []), version) * len(transformers),
            _MOST_CORRECTIONS,
        ),
    ):
        if count > most:
            raise ValueError(f"it has {count:,} {things}, above the limit of {most:,}")
    for name in ("bus", "generator"):
        if not counts[name]:
            raise ValueError(f"its {name} data is empty")
    for number, text in sections["bus"]:
        if text.startswith("0.0"):
            raise ValueError(f"line {number} has bus 0. To end a section, write the 0 alone")


def _windings(lines: list[Line]) -> Iterator[int]:
    """Yield each transformer's number of windings. It has a line for each, and two more."""
    at = 0
    while at < len(lines):
        third_bus = "".join(_split(lines[at].text)[2:3])
        windings = 2 if _ZERO.fullmatch(third_bus) else 3
        if at + 2 + windings > len(lines):
            raise ValueError(f"a line is missing from the transformers, by line {lines[at].number}")
        yield windings
        at += 2 + windings


def _longest_table(lines: list[Line], version: int) -> int:
    """Count a table's numbers. From version 34 on, it runs over lines until three zeros."""
    longest = length = 0
    for line in lines:
        fields = _split(line.text)
        length += len(fields)
        longest = max(longest, length)
        if version < 34 or all(_ZERO.fullmatch(field) for field in fields[-3:]):
            length = 0
    return longest
