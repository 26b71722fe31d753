"""What the server refuses."""

import json

import pytest

from rmln_cli.paint.web import server
from rmln_cli.paint.web.guards import LARGEST_BODY

SAVE = {"action": "save", "file": 0}
REQUESTS = [
    ("GET", "/"),
    ("GET", "/api/state"),
    ("GET", "/api/view"),
    ("POST", "/api/order"),
    ("POST", "/api/cancel"),
]


@pytest.fixture
def client(serve, put, rgb, files):
    put("a.png", rgb)
    client = serve("a.png")
    yield client
    client.editor.commands.wait()
    assert files() == {"a.png"}


def statuses(client, **headers):
    return {client.http.request(*request, json=SAVE, headers=headers).status_code for request in REQUESTS}


def test_it_listens_on_loopback_only():
    with server.listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_every_request_for_data_or_change_needs_the_token(client):
    token = client.http.headers.pop("X-Token")
    assert statuses(client) == {403}
    for wrong in (token[:-1], token + "x", "é".encode()):
        assert statuses(client, **{"X-Token": wrong}) == {403}
    assert client.http.get(client.address).status_code == 200


def test_each_run_has_its_own_long_token(client, serve):
    first, second = (each.http.headers["X-Token"] for each in (client, serve("a.png")))
    assert first != second
    assert len(first) >= 32


def test_a_foreign_host_or_origin_is_refused_even_with_the_token(client):
    port = client.http.base_url.port
    for host in ("other.example", f"other.example:{port}", f"127.0.0.1.other.example:{port}", "127.0.0.1"):
        assert statuses(client, Host=host) == statuses(client, Origin=f"http://{host}") == {403}
    assert statuses(client, Origin="null") == {403}
    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert client.http.get("/api/state", headers=own).status_code == 200


def test_a_body_has_a_size_limit_whether_or_not_it_states_its_length(client):
    body = json.dumps(SAVE).encode() + b" " * LARGEST_BODY
    for content in (body, iter([body])):
        assert client.http.post("/api/order", content=content).status_code == 413


def test_the_page_can_name_no_path(client):
    for order in ({**SAVE, "path": "b.png"}, {**SAVE, "file": "a.png"}, {**SAVE, "if_exists": "b.png"}):
        assert client.http.post("/api/order", json=order).status_code == 400
    for name in ("a.png", "..%2fserver.py", "%2e%2e/api/state"):
        assert client.http.get(f"/static/{name}").status_code == 404


def test_malformed_requests_get_an_answer_in_words(client):
    stroke = b'{"action": "stroke", "file": 0, "stroke": {"tool": "brush", "points": %s}}'
    bodies = [
        b"",
        b"\xff",
        b"[]",
        b"[" * 9999,
        *(stroke % points for points in (b"[]", b"[[NaN, 1]]", b"[[1]]")),
    ]
    for body in bodies:
        answer = client.http.post("/api/order", content=body)
        assert answer.status_code == 400
        assert "must" in answer.text or "needs" in answer.text
    view = {"serial": client.state["document"]["serial"], "page": 0, "layer": "result", "level": 0}
    view |= {"x": 0, "y": 0, "width": 48, "height": 32}
    assert client.http.get("/api/view", params=view).status_code == 200
    for wrong in ({"width": 49}, {"x": -1}, {"page": 1}, {"level": 99}, {"layer": "marks"}):
        assert client.http.get("/api/view", params=view | wrong).status_code == 400


def test_every_answer_carries_the_policy(client):
    for path in ("/", "/static/main.js", "/api/state", "/nothing"):
        policy = client.http.get(path).headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
