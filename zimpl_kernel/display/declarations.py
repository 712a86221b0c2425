"""What a cell shows of each declaration: a table, or one line."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zimpl_kernel.columns.arrays import Ints
from zimpl_kernel.columns.column import value_text
from zimpl_kernel.columns.numbers import LIMIT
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
from zimpl_kernel.display.pivot import Grid
from zimpl_kernel.display.rows import rounded, rows_output
from zimpl_kernel.display.shared_tables import TableColumn, groups_of, shared_listing
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, Symbol, VariableSymbol
from zimpl_kernel.formats.readable import objective_text, row_text
from zimpl_kernel.problem.blocks import (
    Block,
    Objective,
    Penalty,
    RowBlock,
    VariableBlock,
    VariableType,
)
from zimpl_kernel.problem.model import Problem, RowTable
from zimpl_kernel.problem.names import row_label
from zimpl_kernel.semantics.sorts import FunctionSymbol
from zimpl_kernel.session import values
from zimpl_kernel.session.model_statement import ModelStatement, as_written
from zimpl_kernel.session.slices import RowSlice, VariableSlice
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
        return np.arange(*self.block.rows_of(self.name)) if self.block else np.arange(0)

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
    line, most = _line(declared, most_terms), most_terms * _LETTERS_PER_TERM
    return code(shortened(line, most)) if declared.symbol else rows_output([rounded(line, most)])


def column_of(declared: Declared) -> TableColumn | None:
    if declared.entry in declared.state.broken or not declared.has_table:
        return None
    assert isinstance(declared.symbol, SetSymbol | ParameterSymbol)
    return data_column(declared.symbol)


def together(shown: Sequence[Declared], render: Callable[[Declared], CellOutput]) -> CellOutput:
    """Those with the same index set share a table, and `render` gives each of the others."""
    columns = list(map(column_of, shown))
    most_rows, _ = _room(render is whole)
    return stacked(
        table(*shared_listing([own for k in group if (own := columns[k])]), most_rows)
        if group[1:]
        else render(shown[group[0]])
        for group in groups_of(columns)
    )


def detail(declared: Declared, is_whole: bool = False) -> CellOutput:
    """What %show gives. A constraint comes as its rows, and a variable as its bounds."""
    most_rows, most_terms = _room(is_whole)
    if declared.entry in declared.state.broken or not (listing := listing_of(declared)):
        return echo(declared, most_terms)
    if declared.symbol:
        return echo(declared) if declared.has_table and not is_whole else table(*listing, most_rows)
    rows = _rows_shown(declared, declared.rows, most_rows, most_terms)
    return stacked([heading(listing.title, listing.remark), rows])


def _rows_shown(declared: Declared, positions: Ints, most_rows: int, most_terms: int) -> CellOutput:
    lines = _expanded(declared, positions[ends(len(positions), most_rows, END_ROWS)], most_terms)
    if len(lines) < len(positions):
        lines.insert(END_ROWS, GAP)
    return rows_output(lines)


def sliced_rows(declared: Declared, part: RowSlice, is_whole: bool) -> CellOutput | LazyTable:
    """With all the rows that a vif has made of each."""
    block = declared.block
    numbers = block.numbers[UserRows(block, 0, declared.name).positions[part.chosen]]
    own = declared.rows[np.isin(block.numbers[declared.rows], numbers)]
    listing = _rows_listing(declared, own, f"subto {part.name}", counted(len(own), "row"))
    if is_whole and len(own) > MOST_UNPAGED:
        return listing
    rows = _rows_shown(declared, own, *_room(is_whole))
    return stacked([heading(listing.title, listing.remark), rows])


def _room(is_whole: bool) -> tuple[int, int]:
    """The most rows, and the most terms in each."""
    return (MOST_UNPAGED, 200) if is_whole else (MOST_ROWS, _TERMS_IN_DETAIL)


def whole(declared: Declared) -> CellOutput:
    return detail(declared, is_whole=True)


def listing_of(declared: Declared) -> LazyTable | None:
    """All of it, if that is more than a line."""
    symbol = declared.symbol
    if isinstance(symbol, VariableSymbol):
        return bounds_listing(symbol)
    if declared.has_table:
        assert isinstance(symbol, SetSymbol | ParameterSymbol)
        return data_listing(symbol)
    if not isinstance(declared.block, RowBlock):
        return None
    title = f"{declared.entry.keyword} {declared.name}"
    return _rows_listing(declared, declared.rows, title, size_of(declared))


def _rows_listing(declared: Declared, own: Ints, title: str, remark: str) -> LazyTable:
    def frame_of(rows: Ints) -> pd.DataFrame:
        return pd.DataFrame({"row": _expanded(declared, own[rows], _TERMS_IN_DETAIL)})

    return LazyTable(title, len(own), frame_of, remark)


def data_table(symbol: SetSymbol | ParameterSymbol) -> CellOutput:
    listing = data_listing(symbol)
    if isinstance(symbol, ParameterSymbol) and symbol.index and (grid := _grid(symbol)):
        title, at = listing.title * bool(symbol.name), partial(values.parameter_cells, symbol)
        return grid.output(title, symbol.index.names, at, listing.remark)
    return table(*listing)


def _grid(symbol: ParameterSymbol) -> Grid | None:
    return symbol.index and Grid.of(symbol.index.set, values.row_count(symbol))


def data_column(symbol: SetSymbol | ParameterSymbol) -> TableColumn | None:
    """None for an indexed set, and for what is empty or too large to number."""
    name, count, alone = symbol.name, values.row_count(symbol), partial(data_table, symbol)
    if not 0 < count < LIMIT:
        return None
    if isinstance(symbol, SetSymbol):
        column = TableColumn(name, f"set {name}", symbol.parts[0], symbol.names, None, alone)
        return None if symbol.index else column
    assert symbol.index
    keys, headings, _ = symbol.index
    # The two ends of a long table could miss all of a few values.
    may_share = (count == keys.size or keys.size <= MOST_ROWS) and not _grid(symbol)
    at = partial(values.parameter_cells, symbol)
    return TableColumn(name, f"param {name}", keys, headings, at, alone, may_share)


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
        nonzeros += int(np.isin(block.products.rows, rows).sum()) if block.products else 0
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
    blocks = declared.state.effects[declared.entry].blocks
    if isinstance(symbol, ParameterSymbol):
        if not len(symbol.values):
            return f"{head}: no value"
        text = scalar_text(value := symbol.values.value(0))
        return f"{head} = {text if isinstance(value, str) else rounded(text, _LONGEST_VALUE)}"
    if isinstance(symbol, FunctionSymbol):
        return f"{head}({', '.join(given.name for given in symbol.declaration.parameters)})"
    if isinstance(symbol, VariableSymbol):
        return f"{head}: {_variables_text(symbol)}"
    if any(_is_added_by(block, declared.name) for block in blocks[:-1]):
        return f"{head}: {size_of(declared)}"
    if declared.entry.kind == "objective":
        return f"{head}: {objective_text(Problem(declared.state.blocks), most_terms)}"
    if len(rows := declared.rows) == 1 and not declared.block.has_loop(rows)[0]:
        return f"{declared.entry.keyword} {_expanded(declared, rows, most_terms)[0]}"
    return f"{head}: {size_of(declared)}"


def _is_added_by(block: Block, name: str) -> bool:
    """Of a penalty, or of auxiliary variables."""
    return not isinstance(block, VariableBlock) or f"@@{name}" in block.names.distinct()[0]


def _expanded(declared: Declared, positions: Ints, most_terms: int) -> list[str]:
    problem = Problem(declared.state.blocks)
    rows = RowTable([declared.block], problem.columns)
    texts = (
        f"{row_label(rows, row)}: {row_text(problem, rows, row, most_terms)}"
        for row in positions.tolist()
    )
    return [rounded(text, most_terms * _LETTERS_PER_TERM) for text in texts]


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


def bounds_listing(symbol: VariableSymbol, part: VariableSlice | None = None) -> LazyTable:
    block, index = symbol.block, (part or symbol).index
    count = len(part.positions) if part else _variable_count(symbol)

    def frame_of(rows: Ints) -> pd.DataFrame:
        own = (part.positions[rows] if part else rows) + (symbol.first - block.first)
        columns = {
            "type": _TYPES[block.types[own]],
            "lower": block.lower.to_floats(-np.inf)[own],
            "upper": block.upper.to_floats(np.inf)[own],
        }
        return pd.DataFrame(columns, index and to_index(index.set.members(rows), index.names))

    return LazyTable(f"var {(part or symbol).name}", count, frame_of, counted(count, "variable"))


def tally(entries: Sequence[ModelStatement]) -> CellOutput:
    """In place of an output for each of very many declarations."""
    counts: Counter[str] = Counter()
    for entry in entries:
        counts["sos statement" if entry.kind == "sos" else entry.kind] += len(entry.names)
    listed = ", ".join(counted(count, kind) for kind, count in counts.items())
    return message(f"Declared {listed}. %who lists them, and %show NAME shows one.")


def overview(state: State) -> LazyTable:
    """Every declaration, for %who."""
    everything = [(entry, entry.names[number]) for entry, number in as_written(state.entries)]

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
