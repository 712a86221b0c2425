"""The blocks of an LP or MPS file in ZIMPL: their numbers as data, and a statement over these."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from zimpl_kernel.columns.arrays import Ints, Mask, owners_of
from zimpl_kernel.columns.column import Column
from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.data.to_zimpl import entries_text, scalar_text, set_text
from zimpl_kernel.problem.blocks import (
    Block,
    Bounds,
    Monomials,
    Objective,
    RowBlock,
    Sense,
    VariableBlock,
)

_LIMITS = {
    Sense.AT_MOST: "{} <= file_row_upper[name]",
    Sense.AT_LEAST: "{} >= file_row_lower[name]",
    Sense.EQUAL: "{} == file_row_upper[name]",
    Sense.RANGE: "file_row_lower[name] <= {} <= file_row_upper[name]",
}


def text_of(block: Block, variables: VariableBlock) -> str:
    assert variables.index
    (names,) = variables.index.columns()
    if isinstance(block, VariableBlock):
        lines = _variables(block, names)
    elif isinstance(block, Objective):
        lines = _objective(block, names)
    else:
        assert isinstance(block, RowBlock)
        lines = _ordered_sets(block, names) if block.is_sos else _rows(block, names)
    return "\n".join(lines)


def _table(name: str, keys: Sequence[Column], values: Column) -> Iterator[str]:
    """The parameter file_NAME over the set file_NAME_keys."""
    yield f"set file_{name}_keys := {set_text(keys)};"
    yield f"param file_{name}[file_{name}_keys] :=\n{entries_text(keys, values) or 'default 0'};"


def _where(column: Column, mask: Mask) -> Column:
    return column.take(mask.nonzero()[0])


def _variables(block: VariableBlock, names: Column) -> Iterator[str]:
    def bound(side: str, bounds: Bounds, none: str) -> Iterator[str]:
        finite = bounds.finite
        if finite.any():
            yield from _table(side, [_where(names, finite)], _where(bounds.values, finite))
        given = f"file_{side}[name]"
        either = f"if <name> in file_{side}_keys then {given} else {none} end"
        limits.append(given if finite.all() else either if finite.any() else none)

    limits: list[str] = []
    yield f"set file_variables := {set_text([names])};"
    yield from bound("lower", block.lower, "-infinity")
    yield from bound("upper", block.upper, "infinity")
    is_whole, bounds = block.types > 0, "\n   >= {}\n   <= {};".format(*limits)
    yield f"var x[<name> in file_variables]{' integer' * bool(is_whole.all())}{bounds}"
    if is_whole.any() and not is_whole.all():
        yield "# All variables of one declaration have one type, so the whole ones get a twin."
        yield f"set file_integers := {set_text([_where(names, is_whole)])};"
        yield f"var file_whole[<name> in file_integers] integer{bounds}"
        yield "subto file_is_whole: forall <name> in file_integers: x[name] == file_whole[name];"


def _product_keys(products: Monomials, names: Column) -> list[Column]:
    return [names.take(factors) for factors in products.factors.T]


def _objective(block: Objective, names: Column) -> Iterator[str]:
    variables, coefficients, products, constant = block.terms
    terms = []
    if len(variables):
        yield from _table("cost", [names.take(variables)], coefficients)
        terms.append("sum <j> in file_cost_keys: file_cost[j] * x[j]")
    if products:
        yield from _table("cost2", _product_keys(products, names), products.coefficients)
        terms.append("sum <j, k> in file_cost2_keys: file_cost2[j, k] * x[j] * x[k]")
    terms += [f"({scalar_text(constant)})"] * bool(constant.signs()[0] or not terms)
    sense = "maximize" if block.maximize else "minimize"
    yield f"{sense} {block.name}:\n   " + "\n   + ".join(terms) + ";"


def _own_names(block: RowBlock) -> Column:
    return block.loop_values[0].loops[0][0][1]


def _entry_rows(block: RowBlock) -> Ints:
    return owners_of(np.diff(block.starts))


def _rows(block: RowBlock, names: Column) -> Iterator[str]:
    rows = _own_names(block)
    keys = [rows.take(_entry_rows(block)), names.take(block.variables)]
    yield from _table("matrix", keys, block.coefficients)
    yield from _table("row_sense", [rows], Numbers(block.senses.astype(np.int64)))
    for side, limits in (("lower", block.lower), ("upper", block.upper)):
        yield f"param file_row_{side}[file_row_sense_keys] :=\n{entries_text([rows], limits)};"
    total = "sum <name, j> in file_matrix_keys: file_matrix[name, j] * x[j]"
    if products := block.products:
        keys = [rows.take(products.rows), *_product_keys(products, names)]
        yield from _table("matrix2", keys, products.coefficients)
        total += " + sum <name, j, k> in file_matrix2_keys: file_matrix2[name, j, k] * x[j] * x[k]"

    def by_sense(form: str) -> str:
        *others, last = map(Sense, np.unique(block.senses).tolist())
        text = form.format(_LIMITS[last].format(f"({total})"))
        for sense in others:
            row = form.format(_LIMITS[sense].format(f"({total})"))
            text = f"if file_row_sense[name] == {sense:d} then {row}\n   else {text} end"
        return text

    body = by_sense("{}")
    if switches := block.indicators:
        switched, (used, places) = rows.take(switches.rows), np.unique(switches[1], False, True)
        yield from _table("switch", [switched], names.take(used[places]))
        on = entries_text([switched], Numbers(switches.values.astype(np.int64)))
        yield f"param file_switch_on[file_switch_keys] :=\n{on};"
        yield f"set file_switches := {set_text([names.take(used)])};"
        yield "var file_binary[file_switches] binary;"
        yield "subto file_is_binary: forall <j> in file_switches: x[j] == file_binary[j];"
        condition = "file_binary[file_switch[name]] == file_switch_on[name]"
        conditional = by_sense(f"vif {condition} then {{}} end, indicator")
        body = f"if <name> in file_switch_keys then {conditional}\n   else {body} end"
    yield f"subto row: forall <name> in file_row_sense_keys:\n   {body};"


def _ordered_sets(block: RowBlock, names: Column) -> Iterator[str]:
    """Ranks serve as weights, since ZIMPL would drop a member with the weight 0."""
    sets, owners = _own_names(block), _entry_rows(block)
    order = np.lexsort((block.coefficients.to_floats(), owners))
    ranks = Numbers(np.arange(len(owners)) - block.starts[owners] + 1)
    yield from _table("rank", [sets.take(owners), names.take(block.variables[order])], ranks)
    members = "sum <name, j> in file_rank_keys: file_rank[name, j] * x[j]"
    for type, sense in ((1, Sense.SOS1), (2, Sense.SOS2)):
        if (chosen := block.senses == sense).any():
            own = set_text([_where(sets, chosen)])
            yield f"sos ordered_set{type}: forall <name> in {own}:\n   type{type}: {members};"
