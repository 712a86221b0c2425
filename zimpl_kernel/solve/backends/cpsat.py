"""CP-SAT, for models in whole numbers with bounds. It computes without rounding."""

from __future__ import annotations

import json
import math
import re
from contextlib import ExitStack
from typing import Any

import numpy as np
from ortools.sat.python import cp_model_helper
from ortools.sat.sat_parameters_pb2 import SatParameters

from zimpl_kernel.columns.arrays import Floats
from zimpl_kernel.solve.backends.constraints import ordered_sets
from zimpl_kernel.solve.backends.hints import start_values
from zimpl_kernel.solve.backends.integer_form import IntegerForm, integer_form
from zimpl_kernel.solve.backends.protocol import (
    BackendResult,
    OptionValue,
    Settings,
    SolveTask,
    finite,
)
from zimpl_kernel.solve.model_diff import ModelDiff
from zimpl_kernel.solve.solver_model import SolverModel

_FAR = 2**62  # it refuses a model in which a sum can come to this
_FIELDS = SatParameters.DESCRIPTOR.fields_by_name


class CpSatBackend:
    """It gets the whole model each time, with the last solution as the start."""

    def __init__(self) -> None:
        self._last: Floats | None = None

    def option_types(self) -> dict[str, type[OptionValue]]:
        return {
            name: str if field.enum_type or _is_list(field) else type(field.default_value)
            for name, field in _FIELDS.items()
            if not field.message_type
        }

    def accepts(self, name: str, value: OptionValue) -> bool:
        if (wrapper := _configured([(name, value)])) is None:
            return False
        return bool(wrapper.solve(cp_model_helper.CpModelProto()).status.name != "MODEL_INVALID")

    def solve(
        self, model: SolverModel, diff: ModelDiff | None, settings: Settings, task: SolveTask
    ) -> BackendResult:
        form = integer_form(model)
        if isinstance(form, int) or not model.integer.all():
            return BackendResult("failed", reason="it is not in whole numbers")
        lower, upper = np.ceil(model.lower), np.floor(model.upper)
        if (lower > upper).any():
            return BackendResult("infeasible")
        proto = _built(model, form, lower, upper)
        columns, values = start_values(model, self._last)
        proto.solution_hint.vars.extend(columns.tolist())
        proto.solution_hint.values.extend(_whole(values.round()))
        options: dict[str, OptionValue] = {
            "catch_sigint_signal": False,
            "max_time_in_seconds": task.seconds_left,
            "num_workers": settings.threads,
            "relative_gap_limit": float(settings.gap),
            "absolute_gap_limit": 0.0,
            "cp_model_presolve": settings.presolve,
            "log_search_progress": bool(settings.log_file),
            "log_to_stdout": False,
        }
        wrapper = _configured([*options.items(), *settings.options])
        follower = _Follower(task, model.width)
        wrapper.add_solution_callback(follower)
        wrapper.add_best_bound_callback(lambda bound: setattr(task, "bound", finite(bound)))
        with ExitStack() as stack, task.halted_by(wrapper.stop_search):
            if settings.log_file:
                log = stack.enter_context(settings.log_file.open("a"))
                wrapper.add_log_callback(lambda line: print(line, file=log, flush=True))
            response = wrapper.solve(proto)
        seconds = float(dict(settings.options).get("max_time_in_seconds", math.inf))
        result = _result(response, model, task, seconds)
        self._last = self._last if result.values is None else result.values
        return result


def _is_list(field: Any) -> bool:
    return isinstance(field.default_value, list)


def _configured(options: list[tuple[str, OptionValue]]) -> Any:
    """None if a value is not of its option's kind. A list is written with commas."""
    parameters = cp_model_helper.SatParameters()
    for name, value in options:
        field = _FIELDS[name]
        for item in str(value).split(",") if _is_list(field) else [str(value)]:
            if field.type == field.TYPE_STRING:
                item = json.dumps(item)
            elif not re.fullmatch(r"[\w.+-]+", item := item.upper() if field.enum_type else item):
                return None
            if not parameters.merge_text_format(f"{name}: {item}"):
                return None
    wrapper = cp_model_helper.SolveWrapper()
    wrapper.set_parameters(parameters)
    return wrapper


def _whole(numbers: Floats) -> list[int]:
    whole: list[int] = numbers.clip(-_FAR, _FAR).astype(np.int64).tolist()
    return whole


def _literal(column: int, wanted: bool) -> int:
    return column if wanted else -column - 1


def _built(model: SolverModel, form: IntegerForm, lower: Floats, upper: Floats) -> Any:
    proto = cp_model_helper.CpModelProto()
    most = np.append(np.maximum(-lower, upper), 1)[form.factors].prod(axis=1)
    for domain in zip(_whole(np.append(lower, -most)), _whole(np.append(upper, most))):
        proto.variables.add().domain.extend(domain)
    for product, factors in enumerate(form.factors.tolist(), model.width):
        own = proto.constraints.add().int_prod
        for column in (product, *(k for k in factors if k >= 0)):
            term = own.target if column == product else own.exprs.add()
            term.vars.append(column)
            term.coeffs.append(1)
    starts, columns = form.matrix.starts.tolist(), form.matrix.columns.tolist()
    values = _whole(form.matrix.values)
    rows, switches, wanted = (part.tolist() for part in model.indicators)
    literals = dict(zip(rows, map(_literal, switches, wanted)))
    for row, (first, end, *limits) in enumerate(
        zip(starts, starts[1:], _whole(form.lower), _whole(form.upper))
    ):
        condition = [literals[row]] if row in literals else []
        _add_row(proto, columns[first:end], values[first:end], limits, condition)
    for members, width in ordered_sets(model):
        _add_ordered_set(proto, members, width)
    if model.has_objective:  # it always minimises
        objective, multiplier = proto.objective, form.multipliers[-1]
        objective.vars.extend(columns[starts[-2] :])
        objective.coeffs.extend([value * model.sign for value in values[starts[-2] :]])
        objective.offset = model.offset * model.sign * multiplier
        objective.scaling_factor = model.sign / multiplier
    return proto


def _add_row(
    proto: Any, columns: list[int], values: list[int], limits: list[int], condition: list[int]
) -> None:
    constraint = proto.constraints.add()
    constraint.enforcement_literal.extend(condition)
    if limits[0] > limits[1]:  # no whole number lies between them
        columns, values, limits = [], [], [1, 1]
    constraint.linear.vars.extend(columns)
    constraint.linear.coeffs.extend(values)
    constraint.linear.domain.extend(limits)


def _add_ordered_set(proto: Any, members: list[int], width: int) -> None:
    """One window of `width` neighbours is chosen, and the members outside it are 0."""
    windows = range(len(proto.variables), len(proto.variables) + len(members) - width + 1)
    for _ in windows:
        proto.variables.add().domain.extend([0, 1])
    proto.constraints.add().exactly_one.literals.extend(windows)
    for place, member in enumerate(members):
        around = windows[max(place - width + 1, 0) : place + 1]
        _add_row(proto, [member], [1], [0, 0], [_literal(window, False) for window in around])


class _Follower(cp_model_helper.SolutionCallback):  # type: ignore[misc]
    def __init__(self, task: SolveTask, width: int) -> None:
        super().__init__()
        self._task, self._width = task, width

    def OnSolutionCallback(self) -> None:
        self._task.best = np.fromiter(self.Response().solution, float, self._width)
        self._task.bound = finite(self.BestObjectiveBound())


def _result(response: Any, model: SolverModel, task: SolveTask, seconds: float) -> BackendResult:
    status = response.status.name
    if status == "MODEL_INVALID":
        return BackendResult("failed", reason="its numbers are too large")
    if status == "INFEASIBLE":
        return BackendResult("infeasible")
    values = None if status == "UNKNOWN" else np.fromiter(response.solution, float, model.width)
    bound = task.bound if values is None else finite(response.best_objective_bound)
    bound = bound if model.has_objective else None
    if status == "OPTIMAL":
        return BackendResult("optimal", values, bound)
    if task.stopping:
        return BackendResult("interrupted", values, bound)
    # It does not say why it stopped, and it stops a little before its time.
    is_late = min(task.seconds_left, seconds - response.wall_time) < 0.1 + 0.1 * response.wall_time
    return BackendResult("time limit" if is_late else "feasible", values, bound, reason="a limit")
