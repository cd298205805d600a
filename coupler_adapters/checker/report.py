"""What the checker found."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

Topic = Literal["phases", "fields", "units", "restart"]
TOPICS: tuple[Topic, ...] = get_args(Topic)


class Finding(NamedTuple):
    """One fault, with what to do about it."""

    topic: Topic
    message: str


class Fault(Exception):
    """Findings that end a trial."""

    def __init__(self, *findings: Finding) -> None:
        self.findings = findings


@dataclass(frozen=True, repr=False)
class Report:
    """True if the component passed. `is_complete` is false if a fault kept later checks from running."""

    findings: tuple[Finding, ...]
    is_complete: bool

    def __bool__(self) -> bool:
        return not self.findings

    def __repr__(self) -> str:
        lines = []
        for topic in TOPICS:
            messages = [finding.message for finding in self.findings if finding.topic == topic]
            lines += [f"{topic}: {message}" for message in messages or ["passed"] * self.is_complete]
        return "\n".join(lines + ["The other checks can run once this is mended."] * (not self.is_complete))
