"""The options that a user gives to a solver, in the solver's own names."""

from __future__ import annotations

import re

from zimpl_kernel.diagnostics import Code, ZimplError, did_you_mean, near_names
from zimpl_kernel.solve.backends.protocol import Backend, Options, OptionValue

_TRUTHS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "a word"}
_USUAL_TOLERANCE = 1e-6
_TOLERANCE = re.compile(r"tol|eps|integrality$", re.IGNORECASE)
# These let a solver leave out a part of the model's solutions, or read the model differently.
_NARROWING = re.compile(
    r"cutoff$|objdifference|objective_bound|limits\.(lower|upper)obj$|solve_relaxation|infinit"
    r"|matrix_value|hugeval|assumeconvex|sos.bigm|optimalitytarget|fix_variables_to|debug_",
    re.IGNORECASE,
)


def checked(backend: Backend, title: str, options: Options) -> Options:
    """With the names as the solver spells them, and the values in their types."""
    types = backend.option_types() if options else {}
    names = {name.lower(): name for name in types}
    found = {}
    for written, given in options:
        if not (name := names.get(written.lower().removeprefix("parameters."))):
            remedy = _near(written, list(types)) or f"The manual of {title} lists its options."
            message = f"{title} has no option {written}"
            raise ZimplError(Code.BAD_SOLVE_OPTION, message, remedy=remedy)
        value = _converted(given, types[name])
        if value is None or not backend.accepts(name, value):
            message = f"{title} does not accept {given} for the option {name}"
            remedy = f"It takes {_KINDS[types[name]]}. The manual of {title} says which."
            raise ZimplError(Code.BAD_SOLVE_OPTION, message, remedy=remedy)
        found[name] = value
    return tuple(found.items())


def _near(name: str, known: list[str]) -> str | None:
    """SCIP's and CPLEX's names are paths, of which a user may know only the end."""
    if guess := did_you_mean(name, known):
        return guess
    ends = {re.split(r"[./]", own)[-1]: own for own in sorted(known, key=len, reverse=True)}
    end = re.split(r"[./]", name)[-1]
    near = [end] if end in ends else near_names(end, ends, 1)
    return f"Did you mean {ends[near[0]]}?" if near else None


def _converted(value: OptionValue, kind: type[OptionValue]) -> OptionValue | None:
    text = str(value)
    if kind is str:
        return ("on" if value else "off") if isinstance(value, bool) else text
    if kind is bool:
        return _TRUTHS.get(text.lower())
    try:
        number = float(_TRUTHS.get(text.lower(), text))
    except ValueError:
        return None
    if kind is int:
        return int(number) if number.is_integer() else None
    return number if number == number else None


def hiding_option(options: Options, has_gap: bool) -> str | None:
    """One with which the end of a search proves nothing. `has_gap`: the bound was not reached."""
    for name, value in options:
        if name.startswith("heuristics/") or value is False:
            continue
        if "gap" in name.lower():
            if has_gap:
                return name
        elif _NARROWING.search(name) or (
            _TOLERANCE.search(name) and isinstance(value, float) and value > _USUAL_TOLERANCE
        ):
            return name
    return None
