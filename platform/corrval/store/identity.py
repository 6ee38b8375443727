"""Who is writing, and when."""

import datetime as dt
import getpass
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ACTING: ContextVar[str | None] = ContextVar("acting_user", default=None)


def current_user() -> str:
    try:
        return _ACTING.get() or getpass.getuser()
    except (KeyError, OSError):  # A container may run under a user id that has no name.
        return "unknown"


@contextmanager
def acting_as(user: str) -> Iterator[None]:
    """What this thread writes is recorded under `user`, and not under the operating system's."""
    token = _ACTING.set(user)
    try:
        yield
    finally:
        _ACTING.reset(token)


def may_be_one_person(first: str, second: str) -> bool:
    """A sign-on proxy says NAME@DOMAIN or DOMAIN\\NAME where the operating system says NAME."""
    return _bare(first) == _bare(second)


def _bare(user: str) -> str:
    folded = " ".join(unicodedata.normalize("NFKC", user).casefold().split())
    return folded.rpartition("\\")[2].partition("@")[0] or folded


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(microsecond=0)
