"""Every error that layoutgen raises on purpose."""


class LayoutgenError(Exception):
    """The root of layoutgen's errors. Its text is meant for the user."""


class InputError(LayoutgenError):
    """The input or the call is wrong. `problem` says what is wrong and how to mend it."""

    def __init__(self, origin: str, field: str, problem: str) -> None:
        super().__init__(origin, field, problem)
        self.origin, self.field, self.problem = origin, field, problem

    def __str__(self) -> str:
        return ": ".join(part for part in self.args if part)


class RuleError(LayoutgenError):
    """The board breaks a fab rule or a power limit, so no artwork was written."""


class ReadBackError(LayoutgenError):
    """A file did not read back as the board it was made from, so nothing was written."""
