"""The one exception that bad input raises."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. `problems` holds one line for each: the file, the key or row, the cause and the fix."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(dict.fromkeys(problems))
        super().__init__("\n".join(self.problems))
