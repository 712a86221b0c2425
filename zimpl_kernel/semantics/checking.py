"""All mistakes of one statement, without running it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from zimpl_kernel import limits
from zimpl_kernel.diagnostics import Diagnostic, Span, ZimplError, placed, without_repeats
from zimpl_kernel.semantics.analysis import Analysis, name_span
from zimpl_kernel.semantics.shapes import Finding, Scope, Shapes
from zimpl_kernel.semantics.sorts import FAILED, NodeInfo, Signature, Sort
from zimpl_kernel.semantics.statements import Written, analyse
from zimpl_kernel.syntax import tree

UNSURE = Written("name", None)  # declared, but we cannot tell as what
_FRAMES_PER_LEVEL = 12


@dataclass
class Checked:
    """It holds for as long as the names in `lookups` mean the same."""

    findings: list[Finding] = field(default_factory=list)
    signature: Signature | None = None
    lookups: Mapping[str, Signature | None] = field(default_factory=dict)
    uses: list[tuple[tree.Node, Span | None]] = field(default_factory=list)
    calls: list[tuple[str, Scope]] = field(default_factory=list)


class _TolerantAnalysis(Analysis):
    """Goes on after a mistake. What contains it is not judged, so that it gives one message."""

    errors: list[Diagnostic]

    def look_up(self, name: str) -> Signature | None:
        symbol = super().look_up(name)
        return None if symbol is UNSURE else symbol

    def expression(self, node: tree.Expression) -> NodeInfo:
        earlier = len(self.errors)
        try:
            info = super().expression(node)
            if len(self.errors) > earlier:
                info = self.infos[node] = info._replace(traits=FAILED)
            if not isinstance(node, tree.Name) or self.lookups[node.name] is not UNSURE:
                return info
        except ZimplError as error:
            self._note(error, node)
            for child in node.children():
                if isinstance(child, tree.Expression) and child not in self.infos:
                    self.expression(child)
        info = self.infos[node] = NodeInfo(Sort.VALUE, traits=FAILED)
        return info

    def _require(self, node: tree.Expression, *sorts: Sort) -> None:
        if not self.infos[node].traits & FAILED:
            try:
                super()._require(node, *sorts)
            except ZimplError as error:
                self._note(error, node)
                self.infos[node] = self.infos[node]._replace(traits=FAILED)

    def _note(self, error: ZimplError, node: tree.Node) -> None:
        span = placed(error, node.span).diagnostic.span
        if span and self.lookups.get(span.text) is not UNSURE:
            self.errors.append(error.diagnostic)


def check(node: tree.Node, symbols: Mapping[str, Signature], solved: bool = False) -> Checked:
    """With `solved`, variables stand for their values."""
    warnings: list[Diagnostic] = []
    name = node.name if isinstance(node, tree.Declaration) else None
    analysis = _TolerantAnalysis(symbols, warnings.append, name, solved)
    analysis.errors, shapes = [], Shapes(analysis)
    signature: Signature | None = UNSURE if name else None
    with limits.deep_stack(_FRAMES_PER_LEVEL * limits.get("nesting")):
        try:
            function = analyse(analysis, node)
        except ZimplError as error:
            analysis.errors.append(placed(error, node.span).diagnostic)
        else:
            signature = function or Written.of(node, shapes.statement(node))
            if function:
                shapes.statement(node)
    unknown = {
        name_span(own)
        for own, _ in shapes.uses
        if not analysis.lookups.get(getattr(own, "name", ""))
    }
    findings = [
        Finding(own, "error", own.span.text if own.span in unknown else None)
        for own in analysis.errors
        if own.span
    ]
    findings = _one_for_each_mistake([*findings, *shapes.findings])
    if not any(own.level != "hint" for own in findings) and UNSURE not in analysis.lookups.values():
        findings += [Finding(own, "warning") for own in without_repeats(warnings)]
    return Checked(findings, signature, analysis.lookups, shapes.uses, shapes.calls)


def _one_for_each_mistake(findings: list[Finding]) -> list[Finding]:
    """An unknown name explains what is wrong around it."""
    by_place = {own.diagnostic.span: own for own in reversed(findings) if own.diagnostic.span}
    unknown = [span for span, own in by_place.items() if span and own.name]
    return [
        own
        for span, own in reversed(by_place.items())
        if span and (own.name or not any(span.start <= other.start < span.end for other in unknown))
    ]
