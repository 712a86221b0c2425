"""What a cell shows of each declaration: a table, or one line."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import value_text
from zimpl_kernel.data.to_pandas import to_index
from zimpl_kernel.diagnostics import counted
from zimpl_kernel.display.cell_output import CellOutput, code, message, shortened, stacked
from zimpl_kernel.display.dataframes import (
    END_ROWS,
    GAP,
    MOST_ROWS,
    LazyTable,
    cell_text,
    ends,
    heading,
    table,
)
from zimpl_kernel.display.pivot import grid
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, Symbol, VariableSymbol
from zimpl_kernel.formats.readable import objective_text, row_text
from zimpl_kernel.problem.blocks import Objective, Penalty, RowBlock, VariableType
from zimpl_kernel.problem.model import Problem, RowTable
from zimpl_kernel.problem.names import row_label
from zimpl_kernel.semantics.sorts import FunctionSymbol
from zimpl_kernel.session import values
from zimpl_kernel.session.model_statement import ModelStatement
from zimpl_kernel.session.state import State
from zimpl_kernel.solve.user_rows import UserRows

MOST_UNPAGED = 200
_LONGEST_VALUE = 3000
_LETTERS_PER_TERM = 45
_TERMS_IN_A_LINE = 6
_TERMS_IN_DETAIL = 12
_TYPES = np.array(["real", "integer", "implicit"], object)


class Declared(NamedTuple):
    """One name of an entry, in a state."""

    state: State
    entry: ModelStatement
    name: str

    @property
    def symbol(self) -> Symbol | None:
        is_symbol = self.entry.keys[0] in self.entry.names
        return self.state.symbols.get(self.name) if is_symbol else None

    @property
    def block(self) -> Any:
        """Of a constraint or the objective."""
        kind = Objective if self.entry.kind == "objective" else RowBlock
        blocks = self.state.effects[self.entry].blocks
        return next((block for block in blocks if isinstance(block, kind)), None)

    @property
    def rows(self) -> Ints:
        """The positions in `block` of its rows, with those that a vif or vabs has made."""
        if not self.block:
            return np.arange(0)
        if len(self.entry.names) > 1:
            return UserRows(self.block, 0, self.name).positions
        return np.arange(self.block.count)

    @property
    def has_table(self) -> bool:
        symbol = self.symbol
        return isinstance(symbol, SetSymbol) or (
            isinstance(symbol, ParameterSymbol) and symbol.index is not None
        )


def echo(declared: Declared, most_terms: int = _TERMS_IN_A_LINE) -> CellOutput:
    if error := declared.state.broken.get(declared.entry):
        text = f"{declared.name} is broken: {error.diagnostic.message} (error {error.number})"
        return code(shortened(text, most_terms * _LETTERS_PER_TERM), "bad")
    if declared.has_table:
        assert isinstance(declared.symbol, SetSymbol | ParameterSymbol)
        return data_table(declared.symbol)
    return code(shortened(_line(declared, most_terms), most_terms * _LETTERS_PER_TERM))


def detail(declared: Declared, is_whole: bool = False) -> CellOutput:
    """What %show gives. A constraint comes as its rows, and a variable as its bounds."""
    most_rows, most_terms = (MOST_UNPAGED, 200) if is_whole else (MOST_ROWS, _TERMS_IN_DETAIL)
    if declared.entry in declared.state.broken or not (listing := listing_of(declared)):
        return echo(declared, most_terms)
    if declared.symbol:
        return echo(declared) if declared.has_table and not is_whole else table(*listing, most_rows)
    rows = declared.rows[ends(listing.row_count, most_rows, END_ROWS)]
    width = most_terms * _LETTERS_PER_TERM
    lines = [shortened(line, width) for line in _expanded(declared, rows, most_terms)]
    if len(rows) < listing.row_count:
        lines.insert(END_ROWS, GAP)
    return stacked([heading(listing.title, listing.remark), code("\n".join(lines))])


def whole(declared: Declared) -> CellOutput:
    return detail(declared, is_whole=True)


def listing_of(declared: Declared) -> LazyTable | None:
    """All of it, if that is more than a line."""
    symbol = declared.symbol
    if isinstance(symbol, VariableSymbol):
        return _bounds_listing(symbol)
    if declared.has_table:
        assert isinstance(symbol, SetSymbol | ParameterSymbol)
        return data_listing(symbol)
    if not isinstance(declared.block, RowBlock):
        return None
    own = declared.rows

    def frame_of(rows: Ints) -> pd.DataFrame:
        return pd.DataFrame({"row": _expanded(declared, own[rows], _TERMS_IN_DETAIL)})

    title = f"{declared.entry.keyword} {declared.name}"
    return LazyTable(title, len(own), frame_of, size_of(declared))


def data_table(symbol: SetSymbol | ParameterSymbol) -> CellOutput:
    return (isinstance(symbol, ParameterSymbol) and grid(symbol)) or table(*data_listing(symbol))


def data_listing(symbol: SetSymbol | ParameterSymbol) -> LazyTable:
    count, size = values.row_count(symbol), _symbol_size(symbol)
    if isinstance(symbol, SetSymbol):
        title = f"set {symbol.name}".strip()
        return LazyTable(title, count, lambda rows: values.set_frame(symbol, rows), size)
    title = f"param {symbol.name}"
    return LazyTable(
        title, count, lambda rows: values.parameter_series(symbol, rows).to_frame(), size
    )


def scalar_text(value: Any) -> str:
    """An exact number or a string, as ZIMPL writes it, but never very long."""
    if not isinstance(value, str) and value.denominator == 1:
        return cell_text(int(value), _LONGEST_VALUE)
    return shortened(value_text(value), _LONGEST_VALUE)


def size_of(declared: Declared) -> str:
    if symbol := declared.symbol:
        return _symbol_size(symbol)
    if isinstance(block := declared.block, Objective):
        products = len(block.terms.products.rows) if block.terms.products else 0
        return counted(len(block.terms.variables) + products, "term")
    rows = declared.rows
    size = counted(len(rows), "set" if declared.entry.kind == "sos" else "row")
    if len(rows):
        nonzeros = int(block.starts[rows[-1] + 1] - block.starts[rows[0]])
        nonzeros += len(block.products.rows) if block.products else 0
        size += f", {counted(nonzeros, 'member' if block.is_sos else 'non-zero')}"
    if any(isinstance(part, Penalty) for part in declared.state.effects[declared.entry].blocks):
        size += ", and a penalty in the objective"
    return size


def _symbol_size(symbol: Symbol) -> str:
    if isinstance(symbol, FunctionSymbol):
        return counted(len(symbol.declaration.parameters), "argument")
    if isinstance(symbol, VariableSymbol):
        return counted(_variable_count(symbol), "variable")
    if isinstance(symbol, ParameterSymbol):
        return counted(values.row_count(symbol), "value")
    members = counted(values.row_count(symbol), "member")
    return f"{counted(symbol.index.set.size, 'set')} with {members}" if symbol.index else members


def _line(declared: Declared, most_terms: int) -> str:
    symbol, head = declared.symbol, f"{declared.entry.keyword} {declared.name}"
    if isinstance(symbol, ParameterSymbol):
        has_value = len(symbol.values)
        return (
            f"{head} = {scalar_text(symbol.values.value(0))}" if has_value else f"{head}: no value"
        )
    if isinstance(symbol, FunctionSymbol):
        return f"{head}({', '.join(given.name for given in symbol.declaration.parameters)})"
    if isinstance(symbol, VariableSymbol):
        return f"{head}: {_variables_text(symbol)}"
    if len(declared.state.effects[declared.entry].blocks) > 1:  # it has auxiliary variables
        return f"{head}: {size_of(declared)}"
    if declared.entry.kind == "objective":
        return f"{head}: {objective_text(Problem(declared.state.blocks), most_terms)}"
    if len(rows := declared.rows) == 1 and not any(v.loops for v in declared.block.loop_values):
        return f"{declared.entry.keyword} {_expanded(declared, rows, most_terms)[0]}"
    return f"{head}: {size_of(declared)}"


def _expanded(declared: Declared, positions: Ints, most_terms: int | None) -> list[str]:
    problem = Problem(declared.state.blocks)
    rows = RowTable([declared.block], problem.columns)
    return [
        f"{row_label(rows, row)}: {row_text(problem, rows, row, most_terms)}"
        for row in positions.tolist()
    ]


def _variable_count(symbol: VariableSymbol) -> int:
    return symbol.index.set.size if symbol.index else 1


def _variables_text(symbol: VariableSymbol) -> str:
    block, count = symbol.block, _variable_count(symbol)
    if not count:
        return "no variables"
    own = slice(symbol.first - block.first, symbol.first - block.first + count)
    lower, upper = block.lower.to_floats(-np.inf)[own], block.upper.to_floats(np.inf)[own]
    kind, reach = _TYPES[block.types[own][0]], "with bounds of their own"
    if lower.min() == lower.max() and upper.min() == upper.max():
        reach = f"from {cell_text(lower[0])} to {cell_text(upper[0])}"
    if block.types[own][0] == VariableType.INTEGER and reach == "from 0 to 1":
        return counted(count, "binary variable") if symbol.index else "binary"
    return f"{counted(count, f'{kind} variable') if symbol.index else kind}, {reach}"


def _bounds_listing(symbol: VariableSymbol) -> LazyTable:
    block, index = symbol.block, symbol.index

    def frame_of(rows: Ints) -> pd.DataFrame:
        own = rows + (symbol.first - block.first)
        columns = {
            "type": _TYPES[block.types[own]],
            "lower": block.lower.to_floats(-np.inf)[own],
            "upper": block.upper.to_floats(np.inf)[own],
        }
        return pd.DataFrame(columns, index and to_index(index.set.members(rows), index.names))

    return LazyTable(f"var {symbol.name}", _variable_count(symbol), frame_of, _symbol_size(symbol))


def tally(entries: Sequence[ModelStatement]) -> CellOutput:
    """In place of an output for each of very many declarations."""
    counts: Counter[str] = Counter()
    for entry in entries:
        counts["sos statement" if entry.kind == "sos" else entry.kind] += len(entry.names)
    listed = ", ".join(counted(count, kind) for kind, count in counts.items())
    return message(f"Declared {listed}. %who lists them, and %show NAME shows one.")


def overview(state: State) -> LazyTable:
    """Every declaration, for %who."""
    everything = [(entry, name) for entry in state.entries for name in entry.names]

    def row_of(entry: ModelStatement, name: str) -> tuple[str, ...]:
        span, error = entry.span_of(name), state.broken.get(entry)
        size = "" if error else size_of(Declared(state, entry, name))
        condition = f"broken: {error.diagnostic.message}" if error else "ok"
        return name, entry.kind, size, condition, span.source.name

    def frame_of(rows: Ints) -> pd.DataFrame:
        lines = [row_of(*everything[row]) for row in rows]
        return pd.DataFrame(lines, columns=["name", "kind", "size", "state", "from"]).set_index(
            "name"
        )

    return LazyTable(
        "The model", len(everything), frame_of, counted(len(everything), "declaration")
    )
