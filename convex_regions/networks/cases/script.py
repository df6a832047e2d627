"""Follow the assignments of a `.m` file, as data. Nothing in the file is executed.

A statement that is not understood makes its target unknown. That is an error only if the case
needs the target, so an odd statement about costs is harmless and one about loads is refused.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from convex_regions.networks.cases.arithmetic import Expression, NotUnderstood, Workspace
from convex_regions.networks.cases.case import REQUIRED, Table, pick_case
from convex_regions.networks.cases.tokens import Token, statements

# What MATPOWER's index functions return, in order: the names and their values.
_INDICES = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
        "LAM_P LAM_Q MU_VMAX MU_VMIN",
        [*range(1, 5), *range(1, 18)],
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT "
        "MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
}
_OPENERS = {"if", "for", "parfor", "while", "switch", "try", "function"}
_CLOSERS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_HARMLESS = {"disp", "fprintf", "warning", "clc", "close", "format"}
_EFFECTS = {"=", "return", "load", "eval", "evalc", "evalin", "assignin", "feval", "run"}


@dataclass
class _Block:
    """An open `if`, loop or function: it is skipped, followed, or `doubt` says why neither."""

    first: Token
    skipped: bool = False
    doubt: str = ""


def read_script(text: str) -> dict[str, Any]:
    """Return the fields of the case that a `.m` file defines."""
    script = _Script()
    for number, tokens in enumerate(statements(text)):
        if number == 0 and tokens[0].text == "function":
            script.outputs = [t.text for t in _sides(tokens[1:])[0] if t.kind == "name"]
            continue
        try:
            # MATLAB would go on with complex numbers where NumPy has NaN.
            with np.errstate(all="ignore", invalid="raise"):
                script.follow(tokens)
        except OverflowError as error:
            raise ValueError(f"by line {tokens[0].line} {error}") from None
        if script.returned:
            break
    return script.case()


class _Script:
    def __init__(self) -> None:
        self.workspace = Workspace()
        self.variables = self.workspace.variables
        self.outputs: list[str] = []
        self.blocks: list[_Block] = []
        self.returned = False

    def case(self) -> dict[str, Any]:
        if self.blocks and not self.returned and self.blocks[-1].first.text != "function":
            first = self.blocks[-1].first
            raise ValueError(f"the {first.text} on line {first.line} has no end: it is truncated")
        found = [self.variables.get(name) for name in self.outputs]
        if len(found) >= len(REQUIRED):  # Version 1 returns the tables one by one.
            fields: Any = {n: v for n, v in zip(REQUIRED, found, strict=False) if v is not None}
        elif found and found[0] is not None:
            fields = found[0]
        else:
            fields = pick_case(self.variables)
        needed = [fields.get(name) for name in REQUIRED] if isinstance(fields, dict) else [fields]
        if fields is self.variables and "bus" not in fields:  # The whole struct may be unknown.
            needed = list(fields.values())
        for value in needed:
            if isinstance(value, NotUnderstood):
                raise ValueError(str(value))
        return fields if isinstance(fields, dict) else {}

    def follow(self, tokens: list[Token]) -> None:
        word = tokens[0].text
        # A block inherits its parent's state, so the innermost one decides.
        block = self.blocks[-1] if self.blocks else _Block(tokens[0])
        if word in _OPENERS:
            self._enter(tokens, block)
        elif word in _CLOSERS and len(tokens) == 1:
            del self.blocks[-1:]
        elif word in ("else", "elseif", "case", "otherwise", "catch") and self.blocks:
            self._branch(tokens, block)
        elif not block.skipped:
            self._statement(tokens, block.doubt)

    def _enter(self, tokens: list[Token], parent: _Block) -> None:
        first = tokens[0]
        block = _Block(first, parent.skipped or first.text == "function", parent.doubt)
        self.blocks.append(block)
        if block.skipped:
            return
        if first.text == "if" and not block.doubt:
            try:
                condition = Expression(tokens[1:], self.workspace, first.line)
                value = condition.table(condition.whole())
                block.skipped = not (value.size and value.all())
                return
            except (NotUnderstood, FloatingPointError):
                pass
        block.doubt = block.doubt or f"it is inside the {first.text} of line {first.line}"
        counter, rest = _sides(tokens[1:]) if first.text.endswith("for") else ([], tokens)
        _require_no_effect(rest)
        if counter:
            self._forget(counter, _refusal(tokens, "it is a loop"))

    def _branch(self, tokens: list[Token], block: _Block) -> None:
        if len(self.blocks) > 1 and self.blocks[-2].skipped:
            block.skipped = True
        elif tokens[0].text == "else" and not block.doubt:
            block.skipped = not block.skipped
        else:
            block.skipped = False
            block.doubt = block.doubt or f"it depends on line {tokens[0].line}"
        if tokens[0].text == "else" and tokens[1:] and tokens[1].text != "else":
            self.follow(tokens[1:])
        else:
            _require_no_effect(tokens)

    def _statement(self, tokens: list[Token], doubt: str) -> None:
        target, source = _sides(tokens)
        _require_no_effect(source if target else source[1:])
        if not target:
            self._command(tokens, doubt)
            return
        try:
            if doubt:
                raise _refusal(tokens, doubt)
            self._assign(target, source)
        except FloatingPointError:
            self._forget(target, _refusal(tokens, "its result is not a real number"))
        except NotUnderstood as error:
            self._forget(target, error.with_traceback(None))

    def _command(self, tokens: list[Token], doubt: str) -> None:
        word, *rest = (token.text for token in tokens)
        if word in _HARMLESS or (doubt and word in ("break", "continue")):
            return
        if doubt:
            raise _refusal(tokens, doubt)
        if word == "return":
            self.returned = True
        elif word == "define_constants":
            for names, values in _INDICES.values():
                self._define(names.split(), values)
        elif word in ("clear", "clearvars") and all(name.isidentifier() for name in rest):
            for name in list(self.variables) if rest in ([], ["all"]) else rest:
                self.variables.pop(name, None)
        else:
            raise _refusal(tokens, f"{word[:40]!r} could change the data, or the file is truncated")

    def _define(self, names: list[str], values: list[int]) -> None:
        for name, value in zip(names, values, strict=False):
            self.variables[name] = np.array([[float(value)]])

    def _assign(self, target: list[Token], source: list[Token]) -> None:
        if source and source[0].text in _INDICES and len(source) in (1, 3):
            names = [t.text for t in target if t.text not in ("[", ",", "]")]
            if all(name.isidentifier() or name == "~" for name in names):
                self._define(names, _INDICES[source[0].text][1])
                return
        value = Expression(source, self.workspace, target[0].line).whole()
        if target[0].kind != "name":
            raise _refusal(target, "it assigns several values at once")
        holder, name, rest = self._locate(target)
        if not rest:
            holder[name] = self._copy(value)
        elif isinstance(holder.get(name), NotUnderstood):
            raise holder[name]
        else:
            deletes = [token.text for token in source] == ["[", "]"]
            slot = Expression(rest, self.workspace, rest[0].line)
            table = slot.table(holder.get(name, np.empty((0, 0))))
            holder[name] = self._edit(table, slot, None if deletes else slot.table(value))

    def _edit(self, table: Table, slot: Expression, value: Table | None) -> Table:
        """Set the part of a table that `slot` names, or delete it if there is no value."""
        rows, columns = slot.subscripts(table.shape)
        slot.expect("")
        height = max(table.shape[0], int(rows.max(initial=-1)) + 1)
        width = max(table.shape[1], int(columns.max(initial=-1)) + 1)
        if value is None:
            if (height, width) != table.shape or len(set(columns)) != width:
                raise slot.refusal("only whole rows of a table can be deleted")
            self.workspace.spend(table.size)
            return np.delete(table, rows, axis=0)
        shape = len(rows), len(columns)
        if value.size != 1:
            if [n for n in value.shape if n != 1] != [n for n in shape if n != 1]:
                raise slot.refusal("the two sides of = differ in size")
            value = value.reshape(shape)
        if (height, width) != table.shape:
            self.workspace.spend(height * width)
            table = np.pad(table, ((0, height - table.shape[0]), (0, width - table.shape[1])))
        table[np.ix_(rows, columns)] = value
        return table

    def _copy(self, value: Any, depth: int = 0) -> Any:
        """MATLAB assigns by value, and tables are edited in place here."""
        if isinstance(value, dict):
            # A field costs far more memory than a number, and a deep struct more than any case.
            self.workspace.spend(100 * len(value) if depth < 20 else np.inf)
            return {name: self._copy(field, depth + 1) for name, field in value.items()}
        if isinstance(value, np.ndarray):
            self.workspace.spend(value.size)
            return value.copy()
        if isinstance(value, list):
            self.workspace.spend(len(value))
            return [entry if isinstance(entry, str) else "" for entry in value]
        return value

    def _locate(self, target: list[Token]) -> tuple[dict[str, Any], str, list[Token]]:
        """Go down `a.b.c` to the struct that holds `c`. Also return the tokens left over."""
        holder, at = self.variables, 0
        while at + 2 < len(target) and target[at + 1].text == "." and target[at + 2].kind == "name":
            inner = holder.get(target[at].text)
            if inner is None or (isinstance(inner, np.ndarray) and inner.size == 0):
                inner = holder[target[at].text] = {}
            if not isinstance(inner, dict):
                break
            holder, at = inner, at + 2
        return holder, target[at].text, target[at + 1 :]

    def _forget(self, target: list[Token], error: NotUnderstood) -> None:
        """Mark what a statement assigns to as unknown."""
        if target and target[0].kind == "name":
            holder, name, rest = self._locate(target)
            if rest and rest[0].kind == "name":
                raise error  # Such as `global mpc = ...`, whose real target is not the first word.
            if not (rest and isinstance(holder.get(name), NotUnderstood)):
                holder[name] = error
        elif target and target[0].text in ("[", "("):
            for before, token in pairwise(target):
                if token.kind == "name" and before.text != ".":
                    self.variables[token.text] = error
        else:
            raise error


def _sides(tokens: list[Token]) -> tuple[list[Token], list[Token]]:
    """Split a statement at its `=`. The left side is empty if it has none."""
    for at, token in enumerate(tokens):
        if token.text == "=":
            return tokens[:at], tokens[at + 1 :]
    return [], tokens


def _require_no_effect(tokens: list[Token]) -> None:
    """Refuse a part of a statement that is passed over if it could change any variable."""
    for token in tokens:
        if token.text in _EFFECTS:
            raise _refusal([token], f"the {token.text} in it could change the data")


def _refusal(tokens: list[Token], reason: str) -> NotUnderstood:
    return NotUnderstood(f"line {tokens[0].line} is not understood: {reason}")
