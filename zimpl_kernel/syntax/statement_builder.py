"""Makes the node for each rule of zimpl.lark that is a statement, or a part of one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError
from zimpl_kernel.syntax import pasted, tree
from zimpl_kernel.syntax.expression_builder import ExpressionBuilder, Relation
from zimpl_kernel.syntax.keywords import RESERVED
from zimpl_kernel.syntax.parse_warnings import brief
from zimpl_kernel.syntax.tree import Entry, Expression, Loop, Name, Rows

_Data = list[Entry | tree.Table | tree.Read | tree.Literals]
_SetValue = tuple[Expression | None, list[Entry]]
_ParameterValue = tuple[Expression | None, _Data, Expression | None]

_CLAUSE_ORDER = ["implicit", "type", ">=", "<=", "priority", "startval"]
_GAMS_SENSES = {"=l=": "<=", "=g=": ">=", "=e=": "=="}
_STRICT_REMEDIES = {
    "<": "Write <=. Between whole numbers, a < b is a <= b - 1.",
    ">": "Write >=. Between whole numbers, a > b is a >= b + 1.",
    "!=": "Between bounded integers, write: vabs(a - b) >= 1",
}


class _Clause(NamedTuple):
    span: Span
    word: str
    value: Expression | None


class StatementBuilder(ExpressionBuilder):
    def include(self, span: Span, file: tree.String) -> tree.Include:
        if span.end == file.span.end:
            message = "include without a ; is not portable: zimpl 3.8.0 skips the next statement"
            self.warnings.append(Diagnostic(Code.NOT_PORTABLE, message, span, remedy="Add a ;."))
        if file.span.text.startswith("'"):
            self._not_portable(file.span, "single quotes after include", 'Use " here.')
        return tree.Include(span, file.value)

    def print(self, span: Span, loops: list[Loop], items: list[Expression]) -> tree.Command:
        return tree.Command(span, loops, "print", items)

    def check(self, span: Span, loops: list[Loop], condition: Expression) -> tree.Command:
        return tree.Command(span, loops, "check", [condition])

    def function_declaration(
        self, span: Span, keyword: Any, name: Name, parameters: list[Name], body: Expression
    ) -> tree.FunctionDeclaration:
        return tree.FunctionDeclaration(span, name.name, name.span, keyword, parameters, body)

    # ---- Sets

    def open_index(self, span: Span) -> Literal[True]:
        return True

    def set_value(self, span: Span, value: Expression, entries: Sequence[Entry] = ()) -> _SetValue:
        return value, list(entries)

    def set_entries(self, span: Span, entries: list[Entry]) -> _SetValue:
        return None, entries

    def set_declaration(
        self, span: Span, name: Name, index: Loop | Literal[True] | None, content: _SetValue
    ) -> tree.SetDeclaration:
        value, entries = content
        if index is True and isinstance(value, tree.Call) and value.name == "subset":
            self._not_portable(value.span, "subset", "Write subsets.")
            value = self.builtin(value.span, "subsets", value.arguments)
        if entries and index is None:
            message = f"{name.name} has no index, so it cannot have a set for each index"
            remedy = f"Write set {name.name}[] := ... for an indexed set."
            raise ZimplError(Code.SYNTAX, message, entries[0].span, remedy=remedy)
        is_family = isinstance(value, tree.Builtin) and value.name in ("powerset", "subsets")
        if value and entries and not is_family:
            remedy = f"Give every set its index: <1> {brief(value.span)}, ..."
            message = "this set has no index before it"
            raise ZimplError(Code.SYNTAX, message, value.span, remedy=remedy)
        loop = None if index is True else index
        return tree.SetDeclaration(span, name.name, name.span, bool(index), loop, value, entries)

    # ---- Parameters

    def entry(self, span: Span, key: tree.Tuple, value: Expression) -> Entry:
        return Entry(span, key, value)

    def table_row(
        self, span: Span, key: list[Expression], cells: list[Expression]
    ) -> tree.TableRow:
        return tree.TableRow(span, key, cells)

    def table(
        self, span: Span, head: list[Expression], first: tree.TableRow, rest: list[tree.TableRow]
    ) -> tree.Table:
        return tree.Table(span, head, [first, *rest])

    def parameter_value(self, span: Span, value: Expression) -> _ParameterValue:
        return value, [], None

    def parameter_default(self, span: Span, default: Expression) -> _ParameterValue:
        return None, [], default

    def parameter_entries(
        self, span: Span, entries: _Data, default: Expression | None
    ) -> _ParameterValue:
        for later in entries[1:]:
            if isinstance(later, tree.Table | tree.Read) or (
                isinstance(later, tree.Literals) and pasted.first_sign(later.span) == "|"
            ):
                remedy = "Keep to one table or read, and put it before the other entries."
                self._not_portable(later.span, "a table or read that is not first", remedy)
        return None, entries, default

    def parameter_declaration(
        self, span: Span, name: Name, index: Loop | None, content: _ParameterValue
    ) -> tree.ParameterDeclaration:
        value, entries, default = content
        if default and not index:
            message = f"{name.name} has no index, so it cannot have a default"
            remedy = f"Write param {name.name} := VALUE; or name an index set: {name.name}[I]."
            raise ZimplError(Code.SYNTAX, message, default.span, remedy=remedy)
        return tree.ParameterDeclaration(span, name.name, name.span, index, value, entries, default)

    # ---- Variables

    def clause(self, span: Span, word: str, value: Expression | None = None) -> _Clause:
        if word in ("=", "==", "!="):
            remedy = "To fix its value, give both: >= 3 <= 3. Anything else needs a subto."
            raise ZimplError(Code.SYNTAX, "a variable's bounds are >= and <=", span, remedy=remedy)
        return _Clause(span, word, value)

    def variable_declaration(
        self, span: Span, name: Name, index: Loop | None, clauses: list[_Clause]
    ) -> tree.VariableDeclaration:
        given: dict[str, _Clause] = {}
        for clause in clauses:
            role = clause.word if clause.word in _CLAUSE_ORDER else "type"
            if role in given:
                message = f"{name.name} has {brief(given[role].span)} already"
                raise ZimplError(Code.SYNTAX, message, clause.span, remedy="Keep one of the two.")
            given[role] = clause
        kind: Any = given["type"].word if "type" in given else "real"
        self._check_clauses(given, kind)
        values = [given[role].value if role in given else None for role in _CLAUSE_ORDER[2:]]
        implicit = "implicit" in given
        return tree.VariableDeclaration(span, name.name, name.span, index, kind, implicit, *values)

    def _check_clauses(self, given: dict[str, _Clause], kind: str) -> None:
        if "implicit" in given and kind == "real":
            message = "only an integer or binary variable can be implicit"
            remedy = "Write implicit integer or implicit binary."
            raise ZimplError(Code.SYNTAX, message, given["implicit"].span, remedy=remedy)
        ordered = [given[role] for role in _CLAUSE_ORDER if role in given]
        if ordered != [*given.values()]:
            first, *_, last = given.values()
            remedy = f"Write {' '.join(brief(clause.span) for clause in ordered)}."
            self._not_portable(first.span.through(last.span), "clauses in this order", remedy)
        for role, (span, _, _) in given.items():
            if role in ("priority", "startval") and (kind == "real" or "implicit" in given):
                self._not_portable(span, f"{role} for a real or implicit variable", "Leave it out.")
            elif role in (">=", "<=") and kind == "binary":
                remedy = "Declare it integer, with bounds within 0 and 1."
                self._not_portable(span, "bounds on a binary variable", remedy)

    # ---- Objectives and constraints

    def objective_declaration(
        self, span: Span, keyword: str, name: Name, term: Expression
    ) -> tree.ObjectiveDeclaration:
        self._check_row_name(name)
        return tree.ObjectiveDeclaration(span, name.name, name.span, keyword == "maximize", term)

    def constraint_declaration(
        self, span: Span, keyword: Any, name: Name, rows: Rows
    ) -> tree.ConstraintDeclaration:
        self._check_row_name(name)
        return tree.ConstraintDeclaration(span, name.name, name.span, keyword, rows)

    def _check_row_name(self, name: Name) -> None:
        if name.name in RESERVED:
            remedy = f"Choose another name, such as {name.name}_1."
            self._not_portable(name.span, f"the reserved word {name.name} as a name", remedy)

    def begin_sides(
        self, span: Span, left: Expression, relation: Relation, right: Expression
    ) -> tree.Row:
        return self.extend_sides(span, tree.Row(span, [left], [], []), relation, right)

    def extend_sides(
        self, span: Span, row: tree.Row, relation: Relation, side: Expression
    ) -> tree.Row:
        sense, place = relation
        if sense in _STRICT_REMEDIES:
            details = ["A solver knows only <=, >= and ==."]
            message = f"a constraint cannot use {sense}"
            raise ZimplError(Code.SYNTAX, message, place, details, _STRICT_REMEDIES[sense])
        three = place._replace(start=place.start - 2)
        if row.senses and (meant := _GAMS_SENSES.get(three.text.lower())):
            message = f"{three.text} is not a comparison"
            raise ZimplError(Code.SYNTAX, message, three, (), f"Write {meant}.")
        if len(row.senses) == 2 or row.senses == ["=="]:
            message = "this constraint has one comparison too many"
            remedy = "Join rows with and: a == b and b == c. A range is low <= term <= high."
            raise ZimplError(Code.SYNTAX, message, place, remedy=remedy)
        row.sides.append(side)
        row.senses.append(sense)
        return row

    def row(self, span: Span, row: tree.Row, attributes: list[str]) -> tree.Row:
        row.span, row.attributes = span, attributes
        return row

    def begin_rows(self, span: Span, first: Rows, word: str, second: Rows) -> tree.RowGroup:
        return self.extend_rows(span, tree.RowGroup(span, [first]), word, second)

    def extend_rows(self, span: Span, group: tree.RowGroup, word: str, last: Rows) -> tree.RowGroup:
        if isinstance(last, tree.RowChoice | tree.RowLoop):
            form = "if" if isinstance(last, tree.RowChoice) else "forall"
            self._not_portable(last.span, f"{form} after and", "Give it a subto of its own.")
        group.span = span
        group.parts.append(last)
        return group

    def row_choice(
        self, span: Span, condition: Expression, then: Rows, otherwise: Rows | None
    ) -> tree.RowChoice:
        return tree.RowChoice(span, condition, then, otherwise)

    def row_loop(self, span: Span, loop: Loop, body: Rows) -> tree.RowLoop:
        return tree.RowLoop(span, loop, body)

    def vif(
        self,
        span: Span,
        condition: Expression,
        then: Rows,
        otherwise: Rows | None,
        attributes: list[str],
    ) -> tree.Vif:
        for branch in filter(None, (then, otherwise)):
            for part in branch.parts if isinstance(branch, tree.RowGroup) else [branch]:
                if not isinstance(part, tree.Row | tree.Vif):
                    message = "a branch of vif cannot hold forall or if"
                    remedy = "Put it outside: forall <i> in I: vif ... then ... end."
                    raise ZimplError(Code.SYNTAX, message, part.span, remedy=remedy)
                if part.attributes:
                    message = "an attribute belongs to the whole vif"
                    remedy = f"Put it after the last end: vif ... end, {part.attributes[0]}."
                    raise ZimplError(Code.SYNTAX, message, part.span, remedy=remedy)
            if not isinstance(branch, tree.Row) or len(branch.senses) > 1:
                remedy = "Write one vif for each comparison, and join conditions with and."
                self._not_portable(branch.span, "more than one plain row in a vif branch", remedy)
        return tree.Vif(span, condition, then, otherwise, attributes)

    def ordered_set(
        self, span: Span, kind: str | None, members: Expression, priority: Expression | None = None
    ) -> tree.OrderedSet:
        return tree.OrderedSet(span, 2 if kind == "type2" else 1, priority, members)

    def ranked_ordered_set(
        self, span: Span, kind: str | None, word: str, priority: Expression, members: Expression
    ) -> tree.OrderedSet:
        return self.ordered_set(span, kind, members, priority)
