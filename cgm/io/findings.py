"""How an input was read. The readers note what they decide, for the summary and `cgm inspect`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Findings:
    """Of several files, the first one's. Only rank 0's are complete."""

    format: str | None = None
    delimiter: str | None = None
    header: Sequence[str] | None = None
    columns: Sequence[int] | None = None  # from 0
    sample: Sequence[Sequence[str]] | None = None
    files: int | None = None  # of an image
    pixels: str | None = None  # how those of an image are stored, in words
    shape: Sequence[int] | None = None  # of an image
    row_count: int | None = None  # noted last, so that a command's second input adds nothing

    is_excerpt: bool = field(default=False, kw_only=True)
    sample_suffices: bool = field(default=False, kw_only=True)


class Sampled(Exception):
    """Ends a reading whose `sample_suffices`."""


# Each simulated rank is a thread, and so has its own.
_current: ContextVar[Findings | None] = ContextVar("findings", default=None)


@contextmanager
def recording(findings: Findings) -> Iterator[Findings]:
    token = _current.set(findings)
    try:
        yield findings
    finally:
        _current.reset(token)


def note(**facts: Any) -> None:
    findings = _current.get()
    if findings is None or findings.row_count is not None:
        return
    for name, value in facts.items():
        if getattr(findings, name) is None:
            setattr(findings, name, value)
    if findings.sample_suffices and findings.sample:
        raise Sampled


def is_excerpt() -> bool:
    """Whether only the start of a file is being read, so that its declared counts cannot hold."""
    findings = _current.get()
    return findings is not None and findings.is_excerpt
