"""The exceptions that spingem raises on purpose."""


class InputError(ValueError):
    """Something that the user gave is wrong. The message says what, in one line."""


class LimitError(InputError):
    """A request is past a stated limit, or cannot fit in memory."""


class UnsupportedError(InputError):
    """A method cannot solve this model. The message names one that can."""


class MissingExtraError(ImportError):
    """An optional dependency is missing. The message gives the install command."""
