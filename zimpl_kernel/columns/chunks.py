"""Array work in pieces that fit the cache, on two threads when there is much of it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import TypeVar

from zimpl_kernel import progress

SIZE = 1 << 16
_THREADS = 2  # NumPy lets go of the interpreter lock too briefly to feed more
_Piece = TypeVar("_Piece")


def in_chunks(count: int, make: Callable[[slice], _Piece], task: str) -> Iterator[_Piece]:
    """`make` of each slice of `count` items, in order. It must be safe to run on any thread."""
    chunks = [slice(start, min(start + SIZE, count)) for start in range(0, count, SIZE)]
    pieces = map(make, chunks) if len(chunks) <= 2 * _THREADS else _on_threads(make, chunks)
    for chunk, piece in zip(chunks, pieces):
        progress.report(task, chunk.stop / count)
        yield piece


def _on_threads(make: Callable[[slice], _Piece], chunks: list[slice]) -> Iterator[_Piece]:
    from concurrent.futures import Future, ThreadPoolExecutor

    pending: deque[Future[_Piece]] = deque()
    with ThreadPoolExecutor(_THREADS) as threads:
        for chunk in chunks:
            pending.append(threads.submit(make, chunk))
            if len(pending) > 2 * _THREADS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
