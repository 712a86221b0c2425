"""What to tell the user when a commercial solver's licence stands in the way."""

from __future__ import annotations

from zimpl_kernel.diagnostics import Code, ZimplError, counted
from zimpl_kernel.solve.backends.constraints import constraints
from zimpl_kernel.solve.solver_model import SolverModel

_OTHERS = "or leave out the choice of solver: HiGHS and SCIP need no licence."


def too_large(title: str, model: SolverModel, allowed: str) -> ZimplError:
    count = sum(1 for _ in constraints(model))
    size = f"{counted(model.width, 'variable')} and {counted(count, 'constraint')}"
    details = [f"The model has {size}.", f"The licence that pip installs allows {allowed}."]
    message = f"the model is too large for your licence of {title}"
    remedy = f"Install a full licence, {_OTHERS}"
    return ZimplError(Code.SOLVER_LICENCE, message, None, details, remedy)


def not_valid(title: str, reason: str) -> ZimplError:
    message = f"{title} found no valid licence"
    if "expired" in reason.lower():
        message = f"your licence of {title} has expired"
    remedy = f"Install a valid licence, {_OTHERS}"
    return ZimplError(Code.SOLVER_LICENCE, message, None, [f"{title} says: {reason}"], remedy)
