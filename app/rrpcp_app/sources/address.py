"""Network addresses, and keeping the passwords in them out of sight.

People paste passwords into addresses without escaping them, so `@ / # ? :` may all occur in
one. `urllib.parse` would then take part of the password for the host or the path.
"""

import os
import re
from urllib.parse import quote, unquote_to_bytes

_SCHEME = r"[a-z][a-z0-9+.-]+://"
_ADDRESS = re.compile(rf"(?!file://)({_SCHEME})(.*)", re.I | re.S)
_ADDRESS_IN_TEXT = re.compile(
    # The optional part is a user and a password with spaces in it.
    rf"\b{_SCHEME}(?:[^\s/:\[]+:(?:(?!://).)*@)?\S*",
    re.I,
)
_LOGIN_WITHOUT_SCHEME = re.compile(r"(?:[a-z]*//)?[^/\\:]{2,}:.*@", re.I | re.S)

_PORT = r"(?::\d+)?(?=[/?#]|$)"
_NUMERIC_HOST = r"\d+\.\d+\.\d+\.\d+|\[[^\]@]+\]|localhost"
_DOTTED_NAME = r"[\w-]+(?:\.[\w-]+)+"
_SURE_HOST = re.compile(rf"(?:{_NUMERIC_HOST}|{_DOTTED_NAME}(?=:)){_PORT}", re.I)
_HOST_WITHOUT_LOGIN = re.compile(rf"(?:{_NUMERIC_HOST}|{_DOTTED_NAME}|[\w-]+(?!:)){_PORT}", re.I)
_NAME_AND_PORT = re.compile(r"[\w-]+:\d+/")
_QUERY = re.compile(r"/[^?]*\?[^=@]+=")

_SECRET_PARAMETER = re.compile(
    r"""(
        (?: pass(?:word|wd|phrase|code)? | pas | pwd? | psw | pswd | token | secret | key | jwt
          | auth(?:orization)? | sig(?:nature)? | credentials? | session(?:_?id)?
          | (?<=[?&;])(?:p|pin|sid) )
        (?: = | %3D )
    )
    # Some recorders separate their parameters with "_" or ";".
    (?: (?! &[\w.-]+= | [_;](?:channel|stream|user)= ) . )+""",
    re.I | re.X | re.S,
)


def is_address(spec: str) -> bool:
    """Whether `spec` is a network address rather than a path."""
    return _ADDRESS.fullmatch(spec.strip()) is not None


def display_name(spec: str) -> str:
    """`spec` without its user, password and tokens: safe to show and to store."""
    if address := _ADDRESS.fullmatch(spec.strip()):
        return address[1] + _SECRET_PARAMETER.sub(r"\1***", _split_login(address[2])[1])
    if os.path.lexists(spec):
        return spec
    if _LOGIN_WITHOUT_SCHEME.match(spec):
        spec = spec.rpartition("@")[2]
    return _SECRET_PARAMETER.sub(r"\1***", spec)


def has_secret(spec: str) -> bool:
    """Whether `display_name` leaves out something that is needed to connect."""
    return display_name(spec).strip() != spec.strip()


def redact(text: str) -> str:
    """`text` with every address in it replaced by its display name."""
    return _ADDRESS_IN_TEXT.sub(lambda address: display_name(address[0]), text)


def escaped_address(spec: str) -> str:
    """The address as FFmpeg needs it: the scheme in lower case, the login percent-encoded."""
    scheme, _, rest = spec.strip().partition("://")
    login, location = _split_login(rest)
    if login:
        parts = (unquote_to_bytes(os.fsencode(part)) for part in login.split(":", 1))
        location = ":".join(quote(part, safe="") for part in parts) + "@" + location
    return f"{scheme.lower()}://{location}"


def _split_login(rest: str) -> tuple[str, str]:
    """Split what follows "://" into "user:password", which may be empty, and the remainder."""
    signs = [sign.start() for sign in re.finditer("@", rest)]
    if not signs or _HOST_WITHOUT_LOGIN.match(rest):
        return "", rest
    before_a_host = [at for at in signs if _SURE_HOST.match(rest, at + 1)]
    before_the_query = [at for at in signs if not _QUERY.search(rest, 0, at)]
    if not before_the_query and _NAME_AND_PORT.match(rest) and "/" not in rest[signs[-1] :]:
        return "", rest
    end = before_a_host[0] if before_a_host else (before_the_query or signs)[-1]
    return rest[:end], rest[end + 1 :]
