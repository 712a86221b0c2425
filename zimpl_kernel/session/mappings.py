"""Adding to a mapping that must stay as it is, without copying all of it each time."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from typing import TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


def extended(old: Mapping[_Key, _Value], more: dict[_Key, _Value]) -> Mapping[_Key, _Value]:
    """The latest additions to a large one are kept apart, until they are worth merging."""
    latest, earlier = old.maps if isinstance(old, ChainMap) else ({}, old)
    latest = {**latest, **more}
    if len(latest) ** 2 < len(earlier) - 100:
        return ChainMap(latest, earlier)  # type: ignore[arg-type]
    return {**earlier, **latest}
