import re
from pathlib import Path

import pytest

from zimpl_kernel.diagnostics import Source, ZimplError
from zimpl_kernel.display.latex import model_latex
from zimpl_kernel.display.latex.escaping import name, text
from zimpl_kernel.display.latex.expressions import latex
from zimpl_kernel.display.latex.layout import width
from zimpl_kernel.display.latex.scope import Scope, Symbols
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.parser import parse_statement
from zimpl_kernel.syntax.splitter import split

CASES = Path(__file__).parents[1] / "conformance" / "cases"
GIVEN = "set I := {1}; set J := {1}; set E := I * J; param k := 1; var x[I]; var y;"

# Each is in MathJax, as no macro, and in LaTeX with amsmath and amssymb.
COMMANDS = """
    acute arccos arcsin arctan backprime backslash begin bigcap bigcup biggl biggr bigtriangleup
    bullet cap cdot cdots cos cup displaystyle dots emptyset end exists exp forall frac ge in infty
    land lceil le left lfloor ln lnot log Longleftrightarrow Longrightarrow lor lvert mathbb mathbin
    mathcal mathit mathord mathrm mathtt max mid min ne notin operatorname prod qquad quad rceil
    rfloor right rvert setminus sim sin sqrt subseteq subsetneq sum supseteq supsetneq tan text
    times veebar wedge alpha beta gamma delta epsilon eta theta lambda mu nu pi rho sigma tau
"""


def declarations(source):
    warnings = []
    spans = split(Source("cell", source), warnings.append)
    nodes = [parse_statement(span, warnings.append) for span in spans]
    return [node for node in nodes if isinstance(node, tree.Declaration)]


def whole(source):
    nodes = declarations(source)
    return model_latex(nodes, nodes)


def cells(statement):
    """The cells of the statement's lines, when it is shown alone."""
    nodes = declarations(GIVEN + statement)
    rows = model_latex(nodes[-1:], nodes).split("\n")[1:-1]
    rows = [re.sub(r" \\\\(\[0.6ex\])?$", "", row).removeprefix("& ") for row in rows]
    return [cell.strip() for row in rows for cell in row.split("&&") if cell.strip()]


def assert_well_formed(formula):
    assert set(re.findall(r"\\([a-zA-Z]+)", formula.replace("\\\\", ""))) <= set(COMMANDS.split())
    bare = re.sub(r"\\[\\{}$%#&_]", "", formula)
    assert not set(bare) & set("$%#~")
    assert not re.search(r"\\text\{[^}]*[_^&<>|\\]", bare)
    opened = []
    for token in re.findall(r"\\(?:begin|end)\{\w+\}|\\left|\\right|[{}]", bare):
        if token.startswith(("{", r"\left", r"\begin")):
            opened.append({"{": "}", r"\left": r"\right"}.get(token, token.replace("begin", "end")))
        else:
            assert opened.pop() == token
    assert not opened


def test_a_whole_model():
    model = """
        set Food := {"Pie", "Tea"};
        param price[Food] := read "prices.csv" as "<1s> 2n";
        var x[Food] integer <= 4;
        subto enough: sum <f> in Food: x[f] >= 2;
        minimize cost: sum <f> in Food: price[f] * x[f];
    """
    assert whole(model).split("\n") == [
        r"\begin{aligned}",
        r"& \text{minimize} && \sum_{f \in \mathit{Food}} \mathit{price}_{f} \cdot x_{f} &&  "
        r"&& \text{(cost)} \\[0.6ex]",
        r"& \text{subject to} && \sum_{f \in \mathit{Food}} x_{f} \ge 2 &&  "
        r"&& \text{(enough)} \\[0.6ex]",
        r"&  && 0 \le x_{f} \le 4,\; x_{f} \in \mathbb{Z} "
        r"&& \forall\, f \in \mathit{Food} \\[0.6ex]",
        r"& \text{where} && \mathit{Food} = \{ \text{“Pie”}, \text{“Tea”} \} \\[0.6ex]",
        r"&  && \mathit{price}_{f} \ \text{read from } \text{“prices.csv”} "
        r"&& \forall\, f \in \mathit{Food}",
        r"\end{aligned}",
    ]


EXPRESSIONS = r"""
sum <i> in I: x[i] + 1            => \biggl( \sum_{i \in I} x_{i} \biggr) + 1
sum <i> in I: (x[i] + 1)          => \sum_{i \in I} (x_{i} + 1)
sum <i> in I: i - sum <j> in J: j => \sum_{i \in I} i - \sum_{j \in J} j
-2 * sum <i> in I: i + y          => \biggl( -2 \, \sum_{i \in I} i \biggr) + y
(sum <i> in I: i) * y             => \biggl( \sum_{i \in I} i \biggr) \, y
prod <i> in I: i * y              => \biggl( \prod_{i \in I} i \biggr) \, y
max <i> in I: i mod 5             => \biggl( \max_{i \in I} i \biggr) \mathbin{\mathrm{mod}} 5
24 / sum <i> in I: i * 2          => \frac{24}{\sum_{i \in I} i \cdot 2}
sum <k,j> in E: j                 => \sum_{j : (k, j) \in E} j
sum <i,i> in E: i                 => \sum_{i : (\bullet, i) \in E} i
sum <i> in I with i > 1: i => \sum_{\begin{subarray}{c} i \in I \\ i > 1 \end{subarray}} i
a - (b - c)                       => a - (b - c)
a - -b                            => a - (-b)
a * -b                            => a \cdot (-b)
-(a + b)                          => -(a + b)
a + b mod c                       => a + (b \mathbin{\mathrm{mod}} c)
a * b div c * d                   => ((a \cdot b) \mathbin{\mathrm{div}} c) \, d
a * b / c * d / e                 => \frac{a \cdot b}{c} \cdot \frac{d}{e}
a / b / c                         => \frac{\frac{a}{b}}{c}
2 * (a / b)                       => 2 \cdot \frac{a}{b}
(-a)^2 - -a^2                     => (-a)^{2} - (-a^{2})
(a^b)^c + a^b^c                   => (a^{b})^{c} + a^{b^{c}}
(a / b)^2                         => \biggl( \frac{a}{b} \biggr)^{2}
pow(a + 1, 2) * (a + 1)!          => (a + 1)^{2} \, (a + 1)!
0.25 + 1200 + 1e-9 + 2.5e12       => 0.25 + 1200 + 10^{-9} + 2.5 \cdot 10^{12}
1e20^2                            => (10^{20})^{2}
abs(a) + floor(a) + sqrt(a)       => \lvert a \rvert + \lfloor a \rfloor + \sqrt{a}
log(a) + asin(a) + sgn(a)         => \log_{10}(a) + \arcsin(a) + \operatorname{sgn}(a)
card(I * J) * k                   => \lvert I \times J \rvert \, k
I + J inter I - {1}               => ((I \cup J) \cap I) \setminus \{ 1 \}
{1 .. k} + {1 to 0}               => \{ 1, \dots, k \} \cup \emptyset
{9 to 1 by -2}                    => \{ 9, \dots, 1 \text{ by } -2 \}
{<i,j> in I * J with i < j}       => \{ (i, j) \in I \times J \mid i < j \}
{<i> in I: <i, -i>}               => \{ (i, -i) \mid i \in I \}
union <i> in I: {i}               => \bigcup_{i \in I} \{ i \}
argmin <i> in I: i + 1            => \operatorname*{arg\,min}_{i \in I} (i + 1)
I <= J and not <k> in I or a != b => (I \subseteq J \land k \notin I) \lor a \ne b
exists(<i> in I with i > 1) or a < b => (\exists\, i \in I : i > 1) \lor a < b
not (a < b or a > c xor a == d)   => \lnot ((a < b \lor a > c) \veebar a = d)
"""


@pytest.mark.parametrize("case", EXPRESSIONS.strip().split("\n"))
def test_expression(case):
    source, expected = case.split(" => ")
    nodes = declarations(f"{GIVEN} defnumb f(a) := {source};")
    assert latex(nodes[-1].body, Scope(Symbols(nodes, nodes))) == expected


STATEMENTS = r"""
var z;                          => z \ge 0
var z >= -infinity;             => z \in \mathbb{R}
var z >= -infinity <= 2;        => z \le 2
var z[I] binary;                => z_{i} \in \{0, 1\} | \forall\, i \in I
var z[<i,j> in I * J] <= i;     => 0 \le z_{i, j} \le i | \forall\, i \in I,\, j \in J
param p[I] := default 0;        => p_{i} = 0 | \forall\, i \in I
param p[I] := <1> 2, <2> 3;     => p_{1} = 2,\; p_{2} = 3
set P[] := powerset(I);         => P_{\bullet} = \mathcal{P}(I)
defnumb f(I) := I * I;          => f(I) = I \cdot I
defbool f(a) := a > 1;          => f(a) \Longleftrightarrow a > 1
subto c: 1 <= y <= 2, scale;    => 1 \le y \le 2 \quad \text{[scale]} | \text{(c)}
subto c: y <= 1 and y >= k;     => y \le 1 | \text{(c)} | y \ge k
subto c: if k > 1 then y <= 1 end; => y \le 1 | \text{if } k > 1 | \text{(c)}
sos s: type2: 2 * y;            => \operatorname{SOS2}(2 \, y) | \text{(s)}
"""


@pytest.mark.parametrize("case", STATEMENTS.strip().split("\n"))
def test_statement(case):
    source, expected = case.split(" => ")
    assert cells(source) == expected.split(" | ")


def test_a_bound_name_in_a_pattern_selects():
    assert cells("subto c: forall <i> in I: sum <i,j> in E: y == 0;")[:2] == [
        r"\sum_{j : (i, j) \in E} y = 0",
        r"\forall\, i \in I",
    ]


def test_vif_gives_an_implication_for_each_branch():
    assert cells("subto c: vif y >= 2 then x[1] == 9 else x[1] <= 3 end;") == [
        r"y \ge 2 \;\Longrightarrow\; x_{1} = 9",
        r"\text{(c)}",
        r"\lnot (y \ge 2) \;\Longrightarrow\; x_{1} \le 3",
    ]


def test_if_gives_cases():
    assert cells("param p := if k > 2 then 1 else if k > 1 then 2 else 3 end end;") == [
        r"p = \begin{cases} 1 & \text{if } k > 2 \\[0.6ex] 2 & \text{else if } k > 1 "
        r"\\[0.6ex] 3 & \text{otherwise} \end{cases}"
    ]
    assert cells("subto c: if k > 1 then y <= 1 else y == 0 end;")[0] == (
        r"\begin{cases} y \le 1 & \text{if } k > 1 \\[0.6ex] y = 0 & \text{otherwise} \end{cases}"
    )


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("Müller 2", r"\text{Müller 2}"),
        ("a_b", r"\mathord{\text{a}{\_}\text{b}}"),
        ("$%&#{}", r"\mathord{{\$}{\%}{\&}{\#}{\{}{\}}}"),
        ("\\^~<", r"\mathord{{\backslash}{{}^{\wedge}}{\sim}{<}}"),
        ("a--b  c", r"\mathord{\text{a-}\text{-b }\text{ c}}"),
        ("α\n", r"\mathord{{\alpha}\text{ }}"),
    ],
)
def test_text_stays_text(words, expected):
    assert text(words) == expected


def test_names():
    spelt = [name(word) for word in ("x", "_", "no_pie", "alpha")]
    assert spelt == ["x", r"\mathit{\_}", r"\mathit{no\_pie}", r"\alpha"]


def test_every_character_of_a_string_is_harmless():
    for character in map(chr, range(32, 127)):
        quote = "'" if character == '"' else '"'
        assert_well_formed(whole(f"param s := {quote}{character * 2}a{quote};"))


def test_a_wide_row_breaks_and_loses_nothing():
    terms = [f"unit_cost[plant, {number}] * shipped[plant, {number}]" for number in range(12)]
    formula = whole(f"subto c: forall <plant> in Plants: 2 * ({' + '.join(terms)}) <= 1;")
    assert_well_formed(formula)
    assert width(formula) < 46
    assert formula.count("shipped") == 12


def test_long_sums_lists_and_models_are_elided():
    terms = " + ".join(f"x[{number}]" for number in range(3000))
    assert cells(f"minimize o: {terms};")[1] == r"x_{0} + x_{1} + x_{2} + \cdots + x_{2999}"
    members = ", ".join(f"<{number}, -1>" for number in range(3000))
    assert cells(f"set S := {{{members}}};") == [
        r"S = \{ (0, -1), (1, -1), (2, -1), (3, -1), \dots \}"
    ]
    entries = ", ".join(f"<{number}> 1" for number in range(3000))
    assert cells(f"param p[I] := {entries};")[0] == r"p_{i} \text{ given as data}"
    assert "and 50 more statements" in whole("".join(f"var v{n};" for n in range(150)))


def test_deep_nesting_and_unknown_nodes_do_not_fail():
    assert_well_formed(whole(f"param p := {'abs(' * 900}1{')' * 900};"))
    [known] = declarations("set S := {1};")
    known.value = tree.Expression(known.span)
    nodes = [known, tree.Declaration(known.span, "T", known.name_span)]
    formula = model_latex(nodes, nodes)
    assert r"S = \cdots" in formula
    assert r"T \text{ given as data}" in formula


def test_no_statements_give_no_formula():
    assert model_latex([], declarations(GIVEN)) == ""


def test_every_conformance_case_is_well_formed():
    typeset = 0
    for path in CASES.glob("*.zpl"):
        try:
            formula = whole(path.read_text(encoding="utf-8"))
        except ZimplError:
            continue
        assert_well_formed(formula)
        typeset += 1
    assert typeset > 250
