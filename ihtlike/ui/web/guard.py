"""Lets through only the requests of the page that this server gave out."""

import secrets

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Nothing is loaded from elsewhere, and no script runs but the page's own files. The editor and the plots each fill a
# style element, which the nonce lets through.
_POLICY = (
    "default-src 'self'; style-src 'self' 'nonce-{nonce}'; img-src 'self' data:; base-uri 'self'; "
    "frame-ancestors 'none'"
)
_RESPONSE_HEADERS = {
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_REFUSAL = "Forbidden. Open the whole address that `ihtlike serve` printed, with its token.\n"


class Guard:
    """The token is in the page's query, and is the first part of every other path.

    It is never put in a cookie, which a browser would also send to every other port of this machine.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app = app
        self._token = token.encode("ascii")
        suffix = "" if port == 80 else f":{port}"
        self._hosts = {f"127.0.0.1{suffix}", f"localhost{suffix}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        nonce = secrets.token_hex(16)
        headers = _RESPONSE_HEADERS | {"Content-Security-Policy": _POLICY.format(nonce=nonce)}

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(headers)
            await send(message)

        is_allowed = self._has_token(scope) and self._is_from_here(Headers(scope=scope))
        app = self._app if is_allowed else PlainTextResponse(_REFUSAL, 403)
        await app({**scope, "nonce": nonce}, receive, send_with_headers)

    def _has_token(self, scope: Scope) -> bool:
        path = scope["path"].removeprefix("/")
        offered = path.partition("/")[0] if path else QueryParams(scope["query_string"]).get("token", "")
        return secrets.compare_digest(offered.encode("utf-8", "replace"), self._token)

    def _is_from_here(self, headers: Headers) -> bool:
        # Another host name means that some site has pointed its own name at this machine.
        host = headers.get("host", "").lower()
        if host not in self._hosts or any(origin != f"http://{host}" for origin in headers.getlist("origin")):
            return False
        # Another site's scripts and images come with no Origin. A link from one may be followed.
        is_own = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        return is_own or headers.get("sec-fetch-dest") == "document"
