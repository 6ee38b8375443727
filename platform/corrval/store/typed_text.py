"""Checks what a person types into the record."""

from corrval.errors import InputError

LONGEST_LINE, LONGEST_COMMENT = 200, 4000


def checked_line(text: object, need: str) -> str:
    """`need` opens the complaint, as in "A signature needs a name"."""
    if not isinstance(text, str) or not 0 < len(text.strip()) <= LONGEST_LINE or not _is_one_line(text):
        raise InputError(f"{need}: one line of up to {LONGEST_LINE} characters.")
    return text.strip()


def checked_comment(text: object) -> str:
    if not isinstance(text, str) or len(text) > LONGEST_COMMENT or not is_storable(text):
        raise InputError(f"A comment is text of up to {LONGEST_COMMENT:,} characters. Shorten it, or point to a file.")
    return text


def is_storable(text: str) -> bool:
    return not any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in text)


def _is_one_line(text: str) -> bool:
    return text.replace("\xa0", " ").isprintable()
