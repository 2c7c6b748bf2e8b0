import json

import pytest

ROUTES = ["start", "list", "example", "read", "save", "work", "progress", "stamps", "drafts", "keep", "add", "data"]
ROUTES += ["search", "model"]
SOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "a" * 22}


def test_the_printed_address_gives_the_page(server, bundled):
    response = server.request("GET", f"/?token={server.token}")
    assert response.status == 200
    assert b'id="editor"' in response.body
    assert "default-src 'self'" in response.getheader("Content-Security-Policy")
    assert "unsafe" not in response.getheader("Content-Security-Policy")
    assert response.getheader("Set-Cookie") is None


@pytest.mark.parametrize("token", ["", "wrong", "%C3%A9%ED%A0%80", "0" * 48])
def test_nothing_is_served_without_the_token(server, token):
    gets = ["/", f"/?token={token}", f"/{token}/static/main.js", "/static/main.js", "/help/plots.md", "/favicon.ico"]
    assert {server.request("GET", path).status for path in gets} == {403}
    assert {server.request("POST", f"/{token}/{route}", "{}").status for route in ROUTES} == {403}
    assert server.request("GET", f"/?token={token}", headers=SOCKET).status == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://example.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "example.test:{port}"},
        {"Host": "example.test:{port}", "Origin": "http://example.test:{port}"},
        {"Host": "127.0.0.1.example.test:{port}"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "script"},
    ],
)
def test_the_token_is_not_enough_from_elsewhere(server, sheet, headers):
    headers = {name: value.format(port=server.port) for name, value in headers.items()}
    body = json.dumps({"path": sheet.name, "text": "x = 1"})
    assert server.request("POST", f"/{server.token}/save", body, headers).status == 403
    assert server.request("GET", f"/?token={server.token}", headers=headers).status == 403
    assert server.request("GET", f"/?token={server.token}", headers=headers | SOCKET).status == 403
    assert not sheet.exists()


def test_localhost_is_this_machine_too(server):
    headers = {"Host": f"localhost:{server.port}", "Origin": f"http://localhost:{server.port}"}
    assert server.request("POST", f"/{server.token}/list", "{}", headers).status == 200


def test_only_the_pages_own_files_are_static(server):
    assert server.request("GET", f"/{server.token}/static/main.js").getheader("Content-Type").startswith("text/javas")
    assert server.request("GET", f"/{server.token}/static/../routes.py").status == 404


@pytest.mark.parametrize(
    "body", ["", "[", "[]", b"\xff", "[" * 100_000, '{"path": 1, "text": [], "name": "../x"}'], ids=len
)
def test_a_malformed_request_is_refused_in_words(server, body):
    for route in ["example", "read", "save", "work", "progress", "keep", "add"]:
        response = server.request("POST", f"/{server.token}/{route}", body)
        assert response.status == 422
        assert json.loads(response.body)["problem"]
