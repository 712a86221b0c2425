import gc

import pytest

from tests.syntax.support import expression, model, nodes, spelt, statement
from zimpl_kernel import limits
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.syntax import tree


def pairs(text):
    return [[part.strip() for part in line.split("→")] for line in text.strip().splitlines()]


EXPRESSIONS = r"""
1 - 2 + 3 * 4 modulo 5 div 6        → (1 - 2 + (3 * 4 mod 5 div 6))
(1 + 2) + 3                         → ((1 + 2) + 3)
-2 ** 3 ^ -4!                       → (-(2 ^ (3 ^ (-(4!)))))
-7 mod 3                            → ((-7) mod 3)
2 ^ -1 * 4                          → ((2 ^ (-1)) * 4)
3!=3                                → (3 != 3)
A \ B inter C symdiff D cross E     → (A without B inter C symdiff (D cross E))
not a < b and c or d xor e          → (((not (a < b)) and c) or d xor e)
not <1,i+1> in A + B                → (not (<1, (i + 1)> in (A + B)))
24 / sum <i> in I: i * 2 + 1        → ((24 / (sum <i> in I: (i * 2))) + 1)
2 ^ sum I do 3 * 4                  → (2 ^ (sum I: (3 * 4)))
sum (I) * J: 1                      → (sum (I * J): 1)
max <i> in I | i > 1: -i ^ 2 * 2    → ((max <i> in I with (i > 1): (-(i ^ 2))) * 2)
union <i> in I: S[i] * J + K        → ((union <i> in I: (S[i] * J)) + K)
inter <i> in I: S[i] * J            → ((inter <i> in I: S[i]) * J)
argmin <i> in I: i + 1 union J      → ((argmin <i> in I: (i + 1)) union J)
argmax(2) <i> in I: 2 * i cross J   → ((argmax(2) <i> in I: (2 * i)) cross J)
argmin (A) + B: 1                   → (argmin (A + B): 1)
argmin (2) (A): 1                   → (argmin(2) A: 1)
max(<i> in I with i < 5) - 1        → (max({<i> in I with (i < 5)}) - 1)
min(1, f(2))                        → min(1, f(2))
exists(<i,1> in E)                  → exists(<i, 1> in E)
if a < b then c < d else e end      → if (a < b) then (c < d) else e end
{1..3} + {4 to 9 by 2} + {}         → ({1 .. 3} + {4 to 9 by 2} + {})
{<i> in I with i > 1: <i,-i>}       → {<i> in I with (i > 1): <i, (-i)>}
{I: 2} + {I}                        → ({I: 2} + {I})
{read "f" as "<1n>" use 2, <9>}     → {read "f" as "<1n>" [use 2], <9>}
proj(E, <2,1>);                     → proj(E, <2, 1>)
<1,'a'>                             → <1, "a">
007 + .50 + 25e-1 + 1E+3            → (7 + (1/2) + (5/2) + 1000)
fs + sheet + subset(include)        → (fs + sheet + subset(include))
"""

ROWS = """
x <= 1, scale and 0 <= y <= 2, separate, qubo → [x <= 1, scale and 0 <= y <= 2, separate, qubo]
forall <i> in I: x >= 1 and y >= 2            → forall <i> in I: [x >= 1 and y >= 2]
if a then forall I: x == 1 end and y == 2     → [if a then forall I: x == 1 end and y == 2]
if a then x <= 1 and y <= 1 else z <= 1 end   → if a then [x <= 1 and y <= 1] else z <= 1 end
if a then x else y end * 2 <= 1               → (if a then x else y end * 2) <= 1
vif a != 1 then x <= 1 end, indicator         → vif (a != 1) then x <= 1 end, indicator
- -x <= 1                                     → (-(-x)) <= 1
"""

STATEMENTS = """
set S := A;                       → name=S; value=A
set S[<i> in I | i > 1] := {i};   → name=S; indexed=True; index=<i> in I with (i > 1); value={i}
set S[] := <1> A, <2> {};         → name=S; indexed=True; entries=<1> A, <2> {}
set S[] := powerset(A), <4> B;    → name=S; indexed=True; value=powerset(A); entries=<4> B
set S[I] := subset(1);            → name=S; indexed=True; index=I; value=subset(1)
param p[I] := <1> -2 default 3;   → name=p; index=I; entries=<1> (-2); default=3
param p[I] := default 3;          → name=p; index=I; default=3
param p := read f as t skip 1;    → name=p; entries=read f as t [skip 1]
param p[I] := |1||2,3|4|, <5> 6;  → name=p; index=I; entries=<2, 3, 1> 4, <5> 6
var x>=-infinity<=2;              → name=x; type=real; lower=(-infinity); upper=2
var x implicit binary             → name=x; type=binary; implicit=True
var x binary priority 1 startval 0; → name=x; type=binary; priority=1; start=0
defbool f(a, b) := a < b;         → name=f; keyword=defbool; parameters=a, b; body=(a < b)
maximize o do x;                  → name=o; maximize=True; term=x
sos s: type2 priority 3: x;       → name=s; keyword=sos; rows=type=2; priority=3; members=x
sos s:: x;                        → name=s; keyword=sos; rows=type=1; members=x
sos s: forall I: type1: x;        → name=s; keyword=sos; rows=forall I: type=1; members=x
do forall I: forall J do print 1, <2>; → loops=I, J; action=print; items=1, <2>
do check a == b;                  → action=check; items=(a == b)
include "f.zpl";                  → file=f.zpl
"""

# The warning, a statement that gives it, and one with the same meaning that gives none.
NOTICED = """
1001 → param a := min A + 1;                    → param a := min(A) + 1;
1001 → param a := sum(s in S) s * s + 1;        → param a := sum <s> in S: s * s + 1;
1001 → param a := max(s in S with s > 1) (9 - s); → param a := max <s> in S with s > 1: (9 - s);
1001 → do check a = 1;                          → do check a == 1;
1001 → do check a in E;                         → do check <a> in E;
1001 → subto c: x = 1;                          → subto c: x == 1;
1001 → var t[k in K];                           → var t[<k> in K];
1001 → var t integer startval 1 priority 2;     → var t integer priority 2 startval 1;
1001 → var t <= 2 >= 1 integer;                 → var t integer >= 1 <= 2;
1001 → set S[] := subset(A, 2);                 → set S[] := subsets(A, 2);
1001 → param a := --3;                          → param a := -(-3);
1001 → param a := 2 * prod <i> in I: i;         → param a := 2 * (prod <i> in I: i);
1001 → param a := -prod <i> in I: i;            → param a := -(prod <i> in I: i);
1001 → param a := 2 ^ prod <i> in I: i;         → param a := 2 ^ (prod <i> in I: i);
1001 → param a := prod I: prod J: 2;            → param a := prod I: (prod J: 2);
1001 → set S := A * union I: B;                 → set S := A * (union I: B);
1001 → set S := union I: union J: B;            → set S := union I: (union J: B);
1001 → include 'f';                             → include "f";
1001 → include "f"                              → include "f";
1002 → param a := 8 \u2212 1;                   → param a := 8 - 1;
1002 → param\u00a0a := 1;                       → param a := 1;
1002 → \ufeffparam a := 1;                      → param a := 1;
1002 → param a := 1\u200b0\uff1b                → param a := 10;
1002 → param proﬁt := 1;                        → param profit := 1;
1002 → do print “a;#”, „b“;                     → do print "a;#", "b";
1002 → do print ‘a"b’;                          → do print 'a"b';
1002 → subto c: 2 × x ≤ 1 and x ≥ 0;            → subto c: 2 * x <= 1 and x >= 0;
1002 → do check <1> ∈ A or 1 ≠ 2;               → do check <1> in A or 1 != 2;
1003 → param a := max <i> in I: i mod 5;        → param a := (max <i> in I: i) mod 5;
1003 → param a := -min <i> in I: i * n;         → param a := -(min <i> in I: i) * n;
1003 → param a := prod <i> in I: i * 2;         → param a := (prod <i> in I: i) * 2;
1003 → set S := {1...5};                        → set S := {1 .. .5};
"""


@pytest.mark.parametrize(("text", "meaning"), pairs(EXPRESSIONS))
def test_expressions(text, meaning):
    node, warnings = expression(text)
    assert (spelt(node), warnings) == (meaning, [])


@pytest.mark.parametrize(("text", "meaning"), pairs(ROWS))
def test_rows(text, meaning):
    node, warnings = statement(f"subto c: {text};")
    assert (spelt(node.rows), warnings) == (meaning, [])


@pytest.mark.parametrize(("text", "meaning"), pairs(STATEMENTS))
def test_statements(text, meaning):
    node, warnings = statement(text)
    assert (spelt(node), node.span.text, warnings) == (meaning, text, [])


@pytest.mark.parametrize(("number", "text", "portable"), pairs(NOTICED))
def test_a_form_that_warns_means_its_plain_spelling(number, text, portable):
    (found, warnings), (expected, none) = model(text), model(portable)
    assert spelt(found) == spelt(expected)
    assert ({warning.number for warning in warnings}, none) == ({int(number)}, [])


@pytest.mark.parametrize(
    ("text", "number", "place"),
    [
        ("subto max: x <= 1;", 1001, "max"),
        ("minimize length: x;", 1001, "length"),
        ("sos do: type1: x;", 1001, "do"),
        ("subto c: x <= 1 and forall I: y <= 1;", 1001, "forall I: y <= 1"),
        ("subto c: x <= 1 and if a then y <= 1 end;", 1001, "if a then y <= 1 end"),
        ("subto c: vif a then 0 <= x <= 1 end;", 1001, "0 <= x <= 1"),
        ("subto c: vif a then x <= 1 and y <= 1 end;", 1001, "x <= 1 and y <= 1"),
        ("subto c: vif a then vif b then x <= 1 end end;", 1001, "vif b then x <= 1 end"),
        ("var x binary <= 0;", 1001, "<= 0"),
        ("var x priority 1;", 1001, "priority 1"),
        ("var x <= +infinity;", 1001, "+infinity"),
        ("param p[I] := <1,1> 2, |2||3|4|;", 1001, "|2||3|4|"),
        ("param p[I] := read f as t, read g as t;", 1001, "read g as t"),
        ('set S := {read f as t fs ";"};', 1001, 'fs ";"'),
        ("set S := {read f as t, 9};", 1001, "9"),
        ("set S := A + B inter C;", 1003, "A + B inter C"),
    ],
)
def test_warnings_have_their_place(text, number, place):
    assert [(w.number, w.span.text) for w in statement(text)[1]] == [(number, place)]


def test_spans_include_brackets_and_survive_pasted_characters():
    node, warnings = expression("(a ≤ 1) and p[ i ]\u200b ≠ −2 # é")
    assert [part.span.text for part in nodes(node)[1:]] == [
        *("(a ≤ 1)", "p[ i ]\u200b ≠ −2", "a", "1", "p[ i ]\u200b", "−2", "i", "2"),
    ]
    assert [warning.span.text for warning in warnings] == ["≤", "\u200b", "≠", "−"]


def test_a_pasted_character_warns_once_with_a_count():
    (warning,) = expression("1 − 2 − 3")[1]
    assert warning.count == 2


def test_strings_keep_their_characters_in_one_form():
    node, warnings = expression('"Ko\u0308ln\t− “ﬁ”"')
    assert (node.value, warnings) == ("Köln − “ﬁ”", [])


def test_long_numbers_are_exact():
    node, _ = expression("0" + "9" * 5000 + ".50")
    assert (node.numerator, node.denominator) == (2 * 10**5000 - 1, 2)
    assert expression("1e-700")[0].denominator == 10**700


@pytest.mark.parametrize("text", ["1e999999999", "1e-999999999", "1e" + "9" * 5000], ids=range(3))
def test_numbers_past_the_limit_are_refused(text):
    with pytest.raises(ZimplError, match="limit digits") as caught:
        expression(text)
    assert caught.value.diagnostic.span.text == text


def test_a_long_sum_is_flat():
    node, _ = expression(" + ".join(["x"] * 100_000))
    assert isinstance(node, tree.Addition)
    assert len(node.operands) == 100_000
    assert gc.isenabled()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        *(("(", ")"), ("-", ""), ("", " !"), ("2 ^ ", ""), ("not ", ""), ("sum I: ", "")),
        *(("p[", "]"), ("if a then 1 else ", " end"), ("(", " ! ^ 2 * 3 + 4 < 5 and a or b)")),
    ],
)
def test_nesting_is_limited(before, after):
    def nested(depth):
        return before * depth + "x" + after * depth

    most = limits.get("nesting")
    assert expression(nested(most // 8))[0].span.text == nested(most // 8)
    for depth in (most // 6 if "and" in after else most + 1, 5 * most):
        with pytest.raises(ZimplError, match="limit nesting"):
            expression(nested(depth))
