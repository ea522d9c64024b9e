"""The two exceptions that the package raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A value that cannot be used, and the key, file or topic where it was found."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key = key
        self.message = message

    def __str__(self) -> str:
        return f"{self.key}: {self.message}" if self.key else self.message


class SolverUnavailable(RuntimeError):
    """A back end is not installed, not licensed, or cannot take the problem. The text has the remedy."""


def reason_of(error: Exception) -> str:
    """One line for a diagnostic. An unexpected error keeps its type's name."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


@contextmanager
def within(prefix: str, separator: str = ".") -> Iterator[None]:
    """Put `prefix` before the key of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        key = f"{prefix}{separator}{error.key}" if error.key else prefix
        raise InputError(key, error.message) from None
