"""TLS, the bearer token, and the other headers."""

import pickle
import sys
import traceback
from types import SimpleNamespace

import grpc
import pytest

import rmpss
from service import certify
from support import Server, bowl, stand_in

TOKEN = "correct-horse"
PARENT = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clés")
    certify(folder, "ours")
    certify(folder, "theirs")
    extensions = ["-addext", "subjectAltName=DNS:localhost", "-addext", "basicConstraints=CA:FALSE"]
    certify(folder, "server", "-CA", "ours.pem", "-CAkey", "ours.key", *extensions)
    return folder


@pytest.fixture(scope="module")
def guarded_server(keys):
    with Server("--tls-cert", keys / "server.pem", "--tls-key", keys / "server.key", RMPSS_TOKEN=TOKEN) as running:
        yield running


@pytest.fixture
def access(guarded_server, keys):
    address = guarded_server.address.replace("127.0.0.1", "https://localhost")
    return {"server": address, "token": TOKEN, "ca_file": keys / "ours.pem"}


def refusal(kind, **settings):
    with pytest.raises(kind) as caught:
        rmpss.minimize(lambda w: pytest.fail("evaluated"), 4, **settings)
    assert "horse" not in "".join(traceback.format_exception(caught.value))
    return caught.value


def test_a_private_authority_and_a_token_serve_every_call_of_a_run(guarded_server, access):
    def restarts(now):
        if now.nit == 1:
            guarded_server.restart()

    assert rmpss.minimize(bowl, 4, max_evals=30, callback=restarts, **access).nfev == 30


def test_the_token_comes_from_the_environment_unless_it_is_given(access, monkeypatch):
    monkeypatch.setenv("RMPSS_TOKEN", f" {TOKEN}\r\n")
    with rmpss.Solver(4, **{**access, "token": None}) as solver:
        assert solver.ask()
    assert refusal(rmpss.ServerError, **{**access, "token": "wrong-horse"}).reason == "bad_token"


def test_a_missing_token_says_where_to_put_it(access):
    error = pickle.loads(pickle.dumps(refusal(rmpss.ServerError, **{**access, "token": None})))
    assert error.reason == "bad_token" and "RMPSS_TOKEN" in str(error)


@pytest.mark.parametrize("token, kind", [("a\nhorse", ValueError), ("é horse", ValueError), (b"horse", TypeError)])
def test_a_token_that_cannot_be_a_header(access, token, kind):
    assert str(refusal(kind, **{**access, "token": token})).startswith("token must be")


def test_the_private_server_needs_no_token(monkeypatch):
    monkeypatch.setenv("RMPSS_TOKEN", "not\neven a sound one")
    assert rmpss.minimize(bowl, 4, max_evals=3).nfev == 3


@pytest.mark.parametrize("authority, host", [
    (None, "localhost"), ("theirs.pem", "localhost"), ("ours.pem", "127.0.0.1"),
])
def test_a_certificate_that_is_not_trusted_for_the_host(access, keys, authority, host):
    changes = {"ca_file": authority and keys / authority, "server": access["server"].replace("localhost", host)}
    error = refusal(rmpss.ServerError, **{**access, **changes})
    assert "TLS failed" in str(error) and "ca_file" in str(error) and error.reason is None


def test_a_plain_address_for_a_server_with_tls(guarded_server):
    assert "'https://'" in str(refusal(rmpss.ServerError, server=guarded_server.address))


@pytest.mark.parametrize("name, words", [
    ("absent.pem", "Cannot read ca_file"), ("", "Cannot read ca_file"), ("ours.key", "no sound certificate"),
])
def test_a_bad_ca_file(access, keys, name, words):
    message = str(refusal(ValueError, **{**access, "ca_file": keys / name}))
    assert words in message and str(keys / name) in message


@pytest.mark.parametrize("server", [None, "127.0.0.1:1"])
def test_a_ca_file_without_https_is_not_ignored(keys, server):
    assert "https://" in str(refusal(ValueError, server=server, ca_file=keys / "ours.pem"))


def headers_of_a_call():
    def solve(requests, context):
        headers.update(context.invocation_metadata())
        context.abort(grpc.StatusCode.UNIMPLEMENTED, "This server only listens.")

    headers = {}
    with stand_in(solve) as address:
        assert "only listens" in str(refusal(rmpss.ServerError, server=address))
    return headers


@pytest.mark.parametrize("variable, header", [(PARENT, PARENT), ("two\nlines", None), (f"00-{0:032}-{1:016}-01", None)])
def test_a_sound_traceparent_is_passed_on(monkeypatch, variable, header):
    monkeypatch.setenv("TRACEPARENT", variable)
    assert headers_of_a_call().get("traceparent") == header


@pytest.mark.parametrize("is_valid, header", [(True, f"00-{10:032x}-{11:016x}-01"), (False, PARENT)])
def test_the_current_span_comes_first(monkeypatch, is_valid, header):
    context = SimpleNamespace(is_valid=is_valid, trace_id=10, span_id=11, trace_flags=1)
    span = SimpleNamespace(get_span_context=lambda: context)
    monkeypatch.setitem(sys.modules, "opentelemetry.trace", SimpleNamespace(get_current_span=lambda: span))
    monkeypatch.setenv("TRACEPARENT", PARENT)
    assert headers_of_a_call()["traceparent"] == header
