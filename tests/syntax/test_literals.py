from fractions import Fraction

import pytest

from tests.syntax.support import expression, spelt, statement
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.syntax import tree


def listed(form, count=60):
    return ", ".join(form.format(k) for k in range(count))


def test_members_become_one_column():
    text = listed("-{}.5 # it's; fine\n")
    (run,) = expression(f"{{{text}}}")[0].items
    assert run.values is None
    assert run.keys[0].to_list() == [-k - Fraction(1, 2) for k in range(60)]


def test_entries_have_keys_values_and_a_span():
    text = listed('<{0},"é{0}"> {0}e-1')
    (run,) = statement(f"param p[I] := # ü\n {text};")[0].entries
    assert run.span.text == text
    assert run.keys[0].is_plain
    assert [key.value(7) for key in run.keys] + [run.values.value(7)] == [7, "é7", Fraction(7, 10)]


def test_a_table_is_read_row_by_row():
    rows = "".join(f'|{k},"r"| {k}, -{k} |\n' for k in range(1, 40))
    node, _ = statement(f'param p[I] := | "a", "b" |\n{rows} default 0;')
    (run,) = node.entries
    assert isinstance(run, tree.Literals)
    assert spelt(run).startswith('<1, "r", "a"> 1, <1, "r", "b"> (-1), <2, "r", "a"> 2, ')


def test_a_computed_item_parts_two_runs():
    node, _ = expression(f"{{{listed('{}')}, 1 * 2, {listed('{}')}}}")
    assert list(map(type, node.items)) == [tree.Literals, tree.Multiplication, tree.Literals]


def test_a_fraction_is_one_literal():
    text = listed("-{} / 0.7")
    (run,) = expression(f"{{{text}}}")[0].items
    assert run.span.text == text
    assert run.keys[0].to_list() == [Fraction(-10 * k, 7) for k in range(60)]


@pytest.mark.parametrize("item", ["1/2/3", "1/2/3/4", "1/0", "1/-2", "1/2^2", "2^2/3", "1/2!"])
def test_any_other_quotient_is_left_to_the_grammar(item):
    node, _ = expression(f"{{{listed('{}/7')}, {item}, {listed('{}/7')}}}")
    assert [own.span.text for own in node.items] == [listed("{}/7"), item, listed("{}/7")]


def test_short_lists_and_arguments_stay_nodes():
    assert len(expression(f"{{{listed('{}', 20)}}}")[0].items) == 20
    assert len(statement(f"param m := max({listed('{}')});")[0].value.arguments) == 60


@pytest.mark.parametrize(
    ("item", "place"), [("4.", "4."), ("1e99999999", "1e99999999"), ("<1>", "<")]
)
def test_a_mistake_among_literals_has_its_own_place(item, place):
    with pytest.raises(ZimplError) as caught:
        expression(f"{{{listed('{}')}, {item}, {listed('{}')}}}")
    assert caught.value.diagnostic.span.text == place
