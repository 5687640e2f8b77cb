"""The package's own errors. They stand apart so that a caller can catch them without any wait."""


class ModelFileError(ValueError):
    """A file is not a model, is damaged, is past a size limit, or comes from a newer release.

    `BackgroundSubtractor.load` raises it. The message names the file and the cause.

    Examples
    --------
    >>> from pathlib import Path
    >>> from rrpcp_core import BackgroundSubtractor, ModelFileError
    >>> _ = Path("notes.txt").write_text("This is no model.")
    >>> try:
    ...     BackgroundSubtractor.load("notes.txt")
    ... except ModelFileError as error:
    ...     print(error)
    notes.txt is damaged or is not an RR-PCP model (File is not a zip file)
    """


class CompilerDisabledError(RuntimeError):
    """Numba has been told not to compile, and the kernels cannot run as plain Python."""
