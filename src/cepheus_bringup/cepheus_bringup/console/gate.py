"""Which requests the console answers. Any site that the user visits can send it some."""

import re
import secrets
from collections.abc import Mapping
from urllib.parse import parse_qs

_OWN_NAMES = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
# viser unpacks its script, styles and workers from its one file.
_VIEW_POLICY = (
    "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'self'"
)


class Gate:
    """Without a token, only this computer's own names are served, which stops DNS rebinding.

    The port in such a name is free, so that an SSH tunnel works. A token comes once in the address,
    and from then on in a cookie.
    """

    def __init__(self, token: str, port: int) -> None:
        self._token, self._cookie = token, f"cepheus_console_{port}"

    def objection(self, query: str, headers: Mapping[str, str]) -> str:
        """Why a request is refused, or "". The headers' names are in lower case."""
        host = headers.get("host", "")
        if not (self._token or _OWN_NAMES.fullmatch(host)):
            return "Open the console at the address that it printed."
        has_origin = "origin" in headers or "upgrade" in headers
        if has_origin and headers.get("origin") != f"http://{host}":
            return "The console takes no connections from other pages."
        cookies = re.findall(rf"(?:^|; *){self._cookie}=([^;]*)", headers.get("cookie", ""))
        shown = [*parse_qs(query).get("token", ()), *cookies]
        if self._token and not any(map(self._is_token, shown)):
            return "Open the console at the address that it printed, with its token."
        return ""

    def headers(self, is_view: bool) -> dict[str, str]:
        """For the answer to a request that has passed. Only our own page may frame the view."""
        cookie = f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"
        return {
            "Content-Security-Policy": _VIEW_POLICY if is_view else _POLICY,
            "X-Content-Type-Options": "nosniff",
            "Referrer-Policy": "same-origin",
            "Cache-Control": "no-store",
        } | ({"Set-Cookie": cookie} if self._token else {})

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), self._token.encode())
