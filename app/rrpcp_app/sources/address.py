"""Telling addresses and webcams from paths, and keeping passwords out of sight.

People paste passwords into addresses without escaping them, so `@ / # ? :` may all occur in
one. `urllib.parse` would then take part of the password for the host or the path.
"""

import os
import re
from urllib.parse import quote, unquote, unquote_to_bytes

_WEBCAM = re.compile(r"[1-9]?[0-9]|/dev/video[0-9]+|/dev/v4l/.+")
_SCHEME = r"[a-z][a-z0-9+.-]+://"
_ADDRESS = re.compile(rf"(?!file://)({_SCHEME})(.*)", re.I | re.S)
_ADDRESS_IN_TEXT = re.compile(
    # The optional part is a user and a password with spaces in it.
    rf"\b{_SCHEME}(?:[^\s/:\[]+:(?:(?!://).)*@)?\S*",
    re.I,
)
_LOGIN_WITHOUT_SCHEME = re.compile(r"(?:[a-z]*//)?[^/\\:]{2,}:.*@", re.I | re.S)
_SECRET_PARAMETER = re.compile(
    r"""
    (?: pass(?:word|wd|phrase|code)? | pas | pwd? | psw | pswd | token | secret | key | jwt
      | auth(?:orization)? | sig(?:nature)? | credentials? | session(?:_?id)?
      | (?<=[?&;])(?:p|pin|sid) )
    (?: = | %3D )
    # Some recorders separate their parameters with "_" or ";".
    (?P<value> (?: (?! &[\w.-]+= | [_;](?:channel|stream|user)= ) . )+ )""",
    re.I | re.X | re.S,
)

_NUMERIC_HOST = r"\d+\.\d+\.\d+\.\d+|\[[^\]@]+\]|localhost"
_DOTTED_NAME = r"[\w-]+(?:\.[\w-]+)+"
_SURE_HOST = re.compile(rf"(?:(?:{_NUMERIC_HOST})(?::\d+)?|{_DOTTED_NAME}:\d+)(?=[/?]|$)", re.I)
_STARTS_WITH_HOST = re.compile(
    # "cam:81/…" could be a user and a password, unless the only "@" is in a parameter.
    rf"(?:(?:{_NUMERIC_HOST}|{_DOTTED_NAME})(?::\d+)?|[\w-]+)(?:/|\?\w+=)"
    r"|[\w-]+:\d+/[^?@]*\?[^=@]+=.*@[^/]*$",
    re.I | re.S,
)
_QUERY = re.compile(r"/[^?]*\?[^=@]+=")


def is_address(spec: str) -> bool:
    """Whether `spec` is a network address rather than a path."""
    return _ADDRESS.fullmatch(spec.strip()) is not None


def is_webcam(spec: str) -> bool:
    """Whether `spec` is a camera's number or its Linux device."""
    return _WEBCAM.fullmatch(spec) is not None


def is_demo_or_camera(spec: str) -> bool:
    """Whether `spec` names the demo or a webcam, even if a file has the same name."""
    return spec == "demo" or is_webcam(spec)


def display_name(spec: str) -> str:
    """`spec` as it is safe to show and to store.

    All between the scheme and the last "@" is left out, and so is the value of a secret parameter.
    """
    if address := _ADDRESS.fullmatch(spec.strip()):
        return address[1] + _shown(address[2], address[2].rfind("@") + 1)
    if os.path.lexists(spec):
        return spec
    return _shown(spec, spec.rfind("@") + 1 if _LOGIN_WITHOUT_SCHEME.match(spec) else 0)


def has_secret(spec: str) -> bool:
    """Whether `display_name` leaves out something that is needed to connect."""
    return display_name(spec).strip() != spec.strip()


def redact(text: str) -> str:
    """`text` with every address in it replaced by its display name."""
    return _ADDRESS_IN_TEXT.sub(lambda address: display_name(address[0]), text)


def escaped_address(spec: str) -> str:
    """The address as FFmpeg needs it: the scheme in lower case, the login percent-encoded."""
    scheme, _, location = spec.strip().partition("://")
    if (end := _end_of_login(location)) is not None:
        parts = (unquote_to_bytes(os.fsencode(part)) for part in location[:end].split(":", 1))
        login = ":".join(quote(part, safe="") for part in parts)
        location = (login + location[end:]).removeprefix("@")
    return f"{scheme.lower()}://{location}"


def split_login(spec: str) -> tuple[str, str, str]:
    """The address without its login, and the user and the password as they are typed."""
    scheme, _, location = spec.partition("://")
    if (end := _end_of_login(location)) is None:
        return spec, "", ""
    user, _, password = location[:end].partition(":")
    return f"{scheme}://{location[end + 1 :]}", unquote(user), unquote(password)


def _shown(text: str, start: int) -> str:
    """`text` from `start` on. Secrets are sought in all of it, since one may hold the last "@"."""
    shown = ""
    for secret in _SECRET_PARAMETER.finditer(text):
        if secret.end() > start:
            shown += text[start : secret.start("value")] + "***"
            start = secret.end()
    return shown + text[start:]


def _end_of_login(rest: str) -> int | None:
    """Which "@" of what follows "://" comes before the host. It is a guess, used to connect only.

    The first that an unmistakable host follows, or else the last that is not in the query.
    """
    signs = [sign.start() for sign in re.finditer("@", rest)]
    if not signs or _STARTS_WITH_HOST.match(rest):
        return None
    before_a_host = (at for at in signs if _SURE_HOST.match(rest, at + 1))
    before_the_query = [at for at in signs if not _QUERY.search(rest, 0, at)]
    return next(before_a_host, (before_the_query or signs)[-1])
