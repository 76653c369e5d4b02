"""Saying what a FIX message should hold, without spelling out the rest of it."""


class Like:
    """Equal to any message with these values. None means absent, and `saying` is a part of Text (58)."""

    def __init__(self, fields, saying=""):
        self.fields = {tag: None if value is None else str(value) for tag, value in fields.items()}
        self.saying = saying

    def __eq__(self, message):
        same = all(message.get(tag) == value for tag, value in self.fields.items())
        return same and self.saying in message.get(58, "")

    def __repr__(self):
        return f"Like({self.fields}, saying={self.saying!r})"


def fill_type(version, *, complete):
    """A fill's ExecType (150)."""
    return "F" if version == "4.4" else "2" if complete else "1"
