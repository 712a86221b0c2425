"""What happens when one file or cell declares a name twice."""

from __future__ import annotations

from zimpl_kernel.diagnostics import Code, Diagnostic, Span, ZimplError
from zimpl_kernel.diagnostics.front_end import worded


def first_place(span: Span | None) -> str:
    """None stands for a value from outside."""
    if span is None:
        return "The first value came from outside the model, as with -D."
    return f"The first declaration is in {span.place()}."


def parameter_skipped(name: str, span: Span, first: Span | None) -> Diagnostic:
    message = f"{name} is already declared, so this statement is skipped"
    return Diagnostic(Code.DUPLICATE_PARAMETER, message, span, [first_place(first)])


def second_objective(name: str, span: Span, earlier: str) -> Diagnostic:
    remedy = worded(
        python="To rank them, use lexicographic(). For their trade-off, use pareto().",
        notebook="%%lexicographic ranks them, and %%pareto shows their trade-off.",
        command="A notebook can rank them, with %%lexicographic or %%pareto.",
    )
    message = f"a model has one objective, so {name} replaces {earlier}"
    return Diagnostic(Code.SECOND_OBJECTIVE, message, span, (), remedy)


def name_taken(name: str, span: Span, kind: str, first: Span | None) -> ZimplError:
    message, remedy = f"the name {name} is taken by a {kind}", "Give one of them another name."
    return ZimplError(Code.SYNTAX, message, span, [first_place(first)], remedy)


def second_constraint(name: str, span: Span) -> ZimplError:
    message = f"there is already a constraint called {name}"
    remedy = "Give each its own name, or join their rows with and."
    return ZimplError(Code.DUPLICATE_CONSTRAINT, message, span, remedy=remedy)
