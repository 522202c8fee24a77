"""The console's real server, on this computer's loopback addresses."""

import json
import socket
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

viser = pytest.importorskip("viser", reason="the console extra is not installed")

from websockets import InvalidStatus  # noqa: E402
from websockets.sync.client import connect  # noqa: E402

from cepheus_bringup.console.server import Server  # noqa: E402
from cepheus_bringup.console.settings import ConsoleSettings  # noqa: E402
from ff_common.errors import FreefloatError  # noqa: E402


@contextmanager
def serving(**settings):
    async def echo(request):
        return request

    server = Server(ConsoleSettings(console_port=0, **settings), echo)
    yield urlsplit(server.address)
    server.viser.stop()


@pytest.fixture(scope="module")
def address():
    with serving() as address:
        yield address


def get(address, path="/", **headers):
    with closing(HTTPConnection(address.hostname, address.port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        response.read()
    return response


def connects(address, path, origin, name=None, **headers):
    """Whether a websocket opens. `name` is what the browser believes the console to be called."""
    try:
        with connect(
            f"ws://{name or address.netloc}{path}",
            sock=socket.create_connection((address.hostname, address.port)),
            origin=origin,
            additional_headers=headers,
            subprotocols=[f"viser-v{viser.__version__}"],
            open_timeout=60,
        ) as link:
            if path == "/link":
                link.send('{"id": 1}')
                assert json.loads(link.recv(60)) == {"id": 1}
    except InvalidStatus as refusal:
        assert refusal.response.status_code == 403
        return False
    return True


def test_it_listens_on_one_loopback_address(address):
    assert (address.hostname, address.query, get(address).status) == ("127.0.0.1", "", 200)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.2", address.port))


@pytest.mark.parametrize("path", ["/link", "/view", "/"])
def test_only_its_own_page_connects(address, path):
    assert connects(address, path, f"http://{address.netloc}")
    assert connects(address, path, "http://localhost:9", "localhost:9")  # through a tunnel
    others = "http://other.example", "http://127.0.0.1:9", f"http://{address.netloc}0", "null", None
    assert not any(connects(address, path, origin) for origin in others)


@pytest.mark.parametrize("name", ["other.example", "127.0.0.1.other.example", "localhost.example"])
def test_a_foreign_name_for_this_computer_is_refused(address, name):
    name = f"{name}:{address.port}"
    assert get(address, Host=name).status == 403
    assert not connects(address, "/link", f"http://{name}", name)


def test_no_other_page_may_frame_it_and_only_its_files_are_served(address):
    assert "frame-ancestors 'none'" in get(address).headers["Content-Security-Policy"]
    assert "frame-ancestors 'self'" in get(address, "/view").headers["Content-Security-Policy"]
    assert get(address, "/../server.py").status == 404


def test_another_address_takes_its_token():
    with serving(console_host="127.0.0.2") as address:
        own = f"http://{address.netloc}"
        for query in ("", "?token=", "?token=wrong", "?token=%C3%A9", f"?{address.query[:-1]}"):
            refused = get(address, f"/{query}")
            assert (refused.status, refused.headers["Set-Cookie"]) == (403, None)
        cookie = get(address, f"/?{address.query}").headers["Set-Cookie"].split(";")[0]
        assert get(address, "/view", Cookie=f"other=1; {cookie}").status == 200
        for path in ("/link", "/view"):
            assert connects(address, path, own, Cookie=cookie)
            assert not connects(address, path, own)
            assert not connects(address, path, "http://other.example", Cookie=cookie)


def test_what_keeps_it_from_starting_is_named(address, monkeypatch):
    with pytest.raises(FreefloatError, match=rf"port {address.port}: address already in use"):
        ConsoleSettings(console_port=address.port).check()
    with pytest.raises(FreefloatError, match="takes an IP address, not 'lab-pc'"):
        ConsoleSettings(console_host="lab-pc").check()
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(FreefloatError, match=r"pip install '.\[console\]'"):
        ConsoleSettings().check()
