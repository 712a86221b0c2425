"""Running one statement against the symbols before it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from zimpl_kernel import limits
from zimpl_kernel.columns import arithmetic
from zimpl_kernel.columns.arrays import Floats, Ints
from zimpl_kernel.diagnostics import Code, Diagnostic, ZimplError, placed, without_repeats
from zimpl_kernel.diagnostics.front_end import worded
from zimpl_kernel.evaluate.constraints import assembly, subto, term_functions
from zimpl_kernel.evaluate.draws import Draws, RandomStream
from zimpl_kernel.evaluate.evaluator import Batching, Evaluator
from zimpl_kernel.evaluate.expressions import argminmax, booleans, functions, set_operators
from zimpl_kernel.evaluate.expressions.set_builders import tuple_of
from zimpl_kernel.evaluate.frames import Diverged, Frame
from zimpl_kernel.evaluate.linear import Linear
from zimpl_kernel.evaluate.statement_output import NO, ROWS, SUSPECTS, RowBatch, StatementOutput
from zimpl_kernel.evaluate.statements import runs
from zimpl_kernel.evaluate.statements.commands import run_command
from zimpl_kernel.evaluate.statements.imported import imported
from zimpl_kernel.evaluate.statements.indices import headings
from zimpl_kernel.evaluate.statements.parameters import declare_parameter
from zimpl_kernel.evaluate.statements.set_declarations import declare_set
from zimpl_kernel.evaluate.statements.variables import declare_variable
from zimpl_kernel.evaluate.symbols import ParameterSymbol, SetSymbol, Symbol, VariableSymbol
from zimpl_kernel.evaluate.value_errors import REMEDIES
from zimpl_kernel.problem import terms as algebra
from zimpl_kernel.problem.blocks import Block, Objective, Penalty, VariableBlock
from zimpl_kernel.semantics.analysis import Analysis
from zimpl_kernel.semantics.shapes import Shapes, unreached
from zimpl_kernel.semantics.sorts import Signature, Sort
from zimpl_kernel.semantics.statements import analyse
from zimpl_kernel.syntax import tree
from zimpl_kernel.syntax.run_nodes import Run, refused

# Importing these registers their rules.
RULE_MODULES = argminmax, functions, set_operators, term_functions, booleans
_FRAMES_PER_LEVEL = 40


@dataclass
class Environment:
    """All that a statement can see. With a `solution`, variables stand for their values.

    In a `live` model, rows remember their `forall` values, and files are watched for changes.
    """

    symbols: Mapping[str, Symbol]
    stream: RandomStream
    drawn: int = 0
    first_id: int = 0
    printer: Callable[[str], None] = lambda text: None  # noqa: E731
    live: bool = True
    batching: Batching = Batching()
    solution: Callable[[Ints], Floats] | None = None
    folder: Path | None = None  # where `read` looks, if not in the working folder


@dataclass(eq=False, repr=False)
class Effect:
    """What a statement gave, and all that this depends on: `lookups`, `files` and its draws."""

    lookups: dict[str, Signature | None] = field(default_factory=dict)
    files: dict[Path, object] = field(default_factory=dict)
    first_draw: int = 0
    draws: int = 0
    symbols: list[Symbol] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    suspects: Sequence[int] = ()  # the statements of a run that may have warned
    warned: Sequence[int] = ()  # in a run, the statement of each warning
    error: ZimplError | None = None
    shown: Symbol | tuple[Any, ...] | bool | None = None

    def numbered_warnings(self) -> Iterator[tuple[int, Diagnostic]]:
        return zip(self.warned or itertools.repeat(0), self.warnings)

    @property
    def new_ids(self) -> int:
        return sum(block.count for block in self.blocks if isinstance(block, VariableBlock))


def execute(node: tree.Statement | tree.Expression, environment: Environment) -> Effect:
    """Run a statement, or evaluate an expression to be shown. Errors are returned, not raised."""
    root, effect = Frame(), Effect(first_draw=environment.drawn)
    name = node.name if isinstance(node, tree.Declaration) else None
    output = StatementOutput(
        name or "this statement", environment.first_id, environment.printer, environment.live
    )
    analysis = Analysis(
        environment.symbols, root.warnings.append, name, environment.solution is not None
    )
    output.folder = environment.folder
    draws = Draws(environment.stream, environment.drawn)
    evaluator = Evaluator(analysis, draws, output, environment.batching, environment.solution)
    effect.lookups, effect.files = analysis.lookups, output.files
    levels = limits.get("recursion") + limits.get("nesting")
    try:
        with limits.deep_stack(_FRAMES_PER_LEVEL * levels):
            _run(evaluator, node, root, effect)
            output.flush(root)
            if analysis.may_skip:
                mistakes = _unreached_mistakes(analysis, node, root.warnings)
                if mistakes and isinstance(node, Run):
                    effect.suspects = range(len(node.spans))
                root.warnings += mistakes
    except ZimplError as error:
        effect.error = placed(error, node.span).with_traceback(None)
        if error.number == Code.LIMIT_EXCEEDED and name:
            error.diagnostic.message = f"in {name}, {error.diagnostic.message}"
        error.diagnostic.remedy = error.diagnostic.remedy or REMEDIES.get(error.number)
    except Diverged:  # among the items of a repetition, which no loop can take one by one
        effect.error = refused()
    except RecursionError:
        effect.error = limits.exceeded("recursion", levels, "this recursion", node.span)
    except MemoryError:
        remedy = "Make its sets smaller." + worded(notebook=" %drop frees the memory of others.")
        effect.error = ZimplError(
            Code.OUT_OF_MEMORY, "this statement ran out of memory", node.span, (), remedy
        )
    if effect.error:
        effect.symbols, effect.blocks = [], []
    effect.draws, effect.warnings = (
        draws.position - environment.drawn,
        without_repeats(root.warnings),
    )
    return effect


def _unreached_mistakes(
    analysis: Analysis, node: tree.Node, said: list[Diagnostic]
) -> list[Diagnostic]:
    """The statement has run, so what is still wrong in it was not evaluated."""
    shapes = Shapes(analysis)
    shapes.statement(node)
    places = {warning.span.start for warning in said if warning.span and type(node) is not Run}
    mistakes = (own.diagnostic for own in shapes.findings if own.level != "hint")
    return [unreached(own) for own in mistakes if own.span and own.span.start not in places]


def _run(evaluator: Evaluator, node: tree.Node, root: Frame, effect: Effect) -> None:
    function = analyse(evaluator.analysis, node)
    match node:
        case tree.SetDeclaration():
            effect.symbols = [declare_set(evaluator, node, root)]
        case tree.ParameterDeclaration():
            effect.symbols = [declare_parameter(evaluator, node, root)]
        case tree.VariableDeclaration():
            variable = declare_variable(evaluator, node, root)
            effect.symbols, effect.blocks = [variable], [variable.block]
        case tree.FunctionDeclaration() if function:
            effect.symbols = [function]
        case tree.ObjectiveDeclaration():
            _know_variables(evaluator)
            effect.blocks = _blocks(evaluator, node, root, evaluator.term(node.term, root))
        case tree.ConstraintDeclaration():
            evaluator.in_ordered_set = node.keyword == "sos"
            _know_variables(evaluator)
            subto.add_rows(evaluator, node.rows, root)
            effect.blocks = _blocks(evaluator, node, root, None)
        case Run():
            if root.warnings:  # they are about a whole form
                raise refused()
            _run_together(evaluator, node, root, effect)
        case tree.Imported():
            effect.symbols, effect.blocks = imported(evaluator, node)
        case tree.Command():
            run_command(evaluator, node, root)
        case tree.Expression():
            effect.shown = _shown(evaluator, node, root)


def _run_together(evaluator: Evaluator, node: Run, root: Frame, effect: Effect) -> None:
    match node.statements.forms[0]:
        case tree.SetDeclaration():
            effect.symbols = [*runs.sets(evaluator, node, root)]
        case tree.ParameterDeclaration():
            effect.symbols = [*runs.parameters(evaluator, node, root)]
        case tree.VariableDeclaration():
            variables = runs.declare_variables(evaluator, node, root)
            effect.symbols = [*variables]
            effect.blocks = [*dict.fromkeys(variable.block for variable in variables)]
        case tree.ConstraintDeclaration(keyword=keyword):
            evaluator.in_ordered_set = keyword == "sos"
            _know_variables(evaluator)
            runs.add_rows(evaluator, node, root)
            effect.blocks = _blocks(evaluator, node, root, None)
    if suspects := root.events.get(SUSPECTS):
        effect.suspects = np.unique(suspects.in_order()[0]).tolist()


def _know_variables(evaluator: Evaluator) -> None:
    for symbol in evaluator.analysis.lookups.values():
        if isinstance(symbol, VariableSymbol):
            evaluator.output.know(symbol.block)


def _blocks(
    evaluator: Evaluator, node: tree.Declaration, root: Frame, goal: Linear | None
) -> list[Block]:
    if goal is None and ROWS not in root.events:  # an empty block still tells the constraint's name
        evaluator.output.add_rows(root, RowBatch(np.zeros(1, np.int8), written=NO, numbered=NO))
    spans = node.spans if isinstance(node, Run) else {node.name: node.span}
    variables, renumber = assembly.auxiliary_variables(evaluator.output, root, spans)
    blocks: list[Block] = [*variables]
    if penalty := assembly.penalty_terms(root, renumber):
        terms, constants = penalty
        constant = arithmetic.sum_by(constants, np.zeros(len(constants), np.int64), 1)
        blocks.append(Penalty(node.name, node.span, algebra.polynomial_of(terms, constant)))
    if block := assembly.row_block(root, spans, renumber):
        blocks.append(block)
    if goal is not None and isinstance(node, tree.ObjectiveDeclaration):
        terms = goal.terms._replace(factors=renumber(goal.terms.factors))
        polynomial = algebra.polynomial_of(terms, goal.constant)
        blocks.append(Objective(node.name, node.span, node.maximize, polynomial))
    return blocks


def _shown(
    evaluator: Evaluator, node: tree.Expression, root: Frame
) -> Symbol | tuple[Any, ...] | bool:
    """A set or value as a symbol without a name; a tuple or a truth as Python's."""
    sort = evaluator.infos[node].sort
    if sort is Sort.TRUTH:
        return bool(evaluator.truth(node, root)[0])
    if sort is Sort.TUPLE:
        return tuple(column.value(0) for column in tuple_of(evaluator, node, root))
    if sort is Sort.VALUE:
        return ParameterSymbol("", None, evaluator.value(node, root))
    sets = evaluator.sets(node, root)
    return SetSymbol("", None, headings(evaluator, node, sets.dimension, "member"), [sets])
