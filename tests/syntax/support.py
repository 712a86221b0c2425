"""Parsing from plain text, and trees back as text with a bracket around every operation."""

from gmpy2 import mpq

from zimpl_kernel.columns.numbers import Numbers
from zimpl_kernel.diagnostics import Source, Span
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.parser import parse_expression, parse_statement
from zimpl_kernel.syntax.splitter import split


def whole(text):
    return Span(Source("test", text), 0, len(text))


def statement(text):
    """The tree and the warnings."""
    warnings = []
    return parse_statement(whole(text), warnings.append), warnings


def expression(text):
    warnings = []
    return parse_expression(whole(text), warnings.append), warnings


def model(text):
    warnings = []
    spans = split(Source("test", text), warnings.append)
    return [parse_statement(span, warnings.append) for span in spans], warnings


def nodes(root):
    found = [root]
    for node in found:
        found += node.children()
    return found


def spelt(node):
    if isinstance(node, list):
        return ", ".join(map(spelt, node))
    if not isinstance(node, tree.Node):
        return node
    if isinstance(node, tree.Literals):
        return _literals(node)
    parts = {key: spelt(value) for key, value in vars(node).items()}

    def optional(word, key):
        return f"{word}{parts[key]}" if parts[key] else ""

    match node:
        case tree.Number():
            return _number(mpq(node.numerator, node.denominator))
        case tree.Addition() | tree.Multiplication() | tree.Logic():
            return f"({_joined(node.operands, node.operators)})"
        case tree.Sign():
            return f"({'-' if node.negative else '+'}{parts['operand']})"
        case tree.Loop():
            pattern = f"{parts['pattern']} in " if node.pattern else ""
            return pattern + parts["set"] + optional(" with ", "condition")
        case tree.Best():
            count = f"({parts['count']})" if node.count else ""
            return f"({node.operator}{count} {parts['loop']}: {parts['body']})"
        case tree.Selection():
            return f"{{{parts['loop']}{optional(': ', 'image')}}}"
        case tree.Range():
            word = ".." if node.dots else "to"
            return f"{{{parts['first']} {word} {parts['last']}{optional(' by ', 'step')}}}"
        case tree.Listing():
            return f"{{{spelt([node.read] * bool(node.read) + node.items)}}}"
        case tree.Table():
            return ", ".join(
                f"<{spelt([*row.key, label])}> {spelt(cell)}"
                for row in node.rows
                for label, cell in zip(node.head, row.cells)
            )
        case tree.Row():
            return _joined(node.sides, node.senses) + optional(", ", "attributes")
        case tree.RowGroup():
            return f"[{' and '.join(map(spelt, node.parts))}]"
        case tree.RowChoice():
            return (
                f"if {parts['condition']} then {parts['then']}{optional(' else ', 'otherwise')} end"
            )
        case tree.Vif():
            branches = f"{parts['then']}{optional(' else ', 'otherwise')}"
            return f"vif {parts['condition']} then {branches} end{optional(', ', 'attributes')}"
    if type(node) in _FORMS:
        return _FORMS[type(node)].format(**parts)
    shown = (f"{key}={part}" for key, part in parts.items() if part and "span" not in key)
    return "; ".join(shown)


_FORMS = {
    tree.String: '"{value}"',
    tree.Infinity: "infinity",
    tree.Name: "{name}",
    tree.Subscript: "{name}[{indices}]",
    tree.Call: "{name}({arguments})",
    tree.Builtin: "{name}({arguments})",
    tree.Factorial: "({operand}!)",
    tree.Power: "({base} ^ {exponent})",
    tree.Comparison: "({left} {operator} {right})",
    tree.Tuple: "<{components}>",
    tree.Membership: "({element} in {set})",
    tree.Not: "(not {operand})",
    tree.Conditional: "if {condition} then {then} else {otherwise} end",
    tree.Iterated: "({operator} {loop}: {body})",
    tree.Exists: "exists({loop})",
    tree.Read: "read {file} as {template} [{options}]",
    tree.ReadOption: "{name} {value}",
    tree.Entry: "{key} {value}",
    tree.RowLoop: "forall {loop}: {body}",
}


def _joined(operands, operators):
    rest = (f" {operator} {spelt(operand)}" for operator, operand in zip(operators, operands[1:]))
    return spelt(operands[0]) + "".join(rest)


def _number(value):
    return str(value) if value.denominator == 1 else f"({value})"


def _literals(node):
    """As the grammar's nodes for the same text are spelt."""

    def texts(column):
        if not isinstance(column, Numbers):
            return [f'"{text}"' for text in column.to_list()]
        values = map(mpq, column.to_list())
        return [f"(-{_number(-value)})" if value < 0 else _number(value) for value in values]

    keys = list(map(", ".join, zip(*map(texts, node.keys), strict=True)))
    if node.values is not None:
        return ", ".join(f"<{k}> {v}" for k, v in zip(keys, texts(node.values), strict=True))
    return ", ".join(f"<{key}>" if node.span.text[0] == "<" else key for key in keys)
