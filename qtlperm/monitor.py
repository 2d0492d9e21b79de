"""How the library tells its caller what is going on. The library itself prints nothing."""

from __future__ import annotations


class Monitor:
    """Collects notices and ignores progress. Subclass it to show them."""

    def __init__(self) -> None:
        self.notices: list[str] = []

    def notice(self, text: str) -> None:
        """Something was assumed, dropped or resumed."""
        self.notices.append(text)

    def warn(self, text: str) -> None:
        """The result may mislead."""
        self.notice(f"warning: {text}")

    def announce(self, text: str) -> None:
        """What even a quiet run should say, such as that saved work was moved aside."""
        self.notice(text)

    def record(self, text: str) -> None:
        """A fact for the log that nobody needs to see now, such as the seed."""

    def progress(self, task: str, done: int, total: int) -> None:
        """`done` of the task's `total` replicates are finished."""
