"""A suggestion, or a run's first call, when it is lost, slow, or has to go through a company's proxy."""

import base64
import contextlib
import os
import socket
import socketserver
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import rmpss
from r_client import rscript
from rmpss._options import Options
from rmpss._problem import encode_problem
from rmpss.v1 import suggest_pb2, suggest_pb2_grpc
from service import certify
from sleepers import planners, sleepers
from support import Server, rmpss_command

DIRECT = [("grpc.enable_http_proxy", 0)]
HOST = "rmpss.localhost"  # No client takes it for loopback, and only the proxy has to know it.


class Forgetful(grpc.GenericRpcHandler):
    """Passes calls on, but the first time that it sees a request, it breaks off once the server has begun to answer."""

    def __init__(self, channel, lacks):
        self.channel, self.lacks, self.lost = channel, lacks, set()

    def service(self, details):
        def relay(requests, context):
            first = next(requests)
            is_new = first not in self.lost
            self.lost.add(first)
            call = self.channel.stream_stream(details.method)(each for part in ([first], requests) for each in part)
            context.add_callback(call.cancel)
            for response in call:
                if is_new and len(response) > 20:  # A sign of life is shorter.
                    context.abort(grpc.StatusCode.UNAVAILABLE, "The reply was lost.")
                yield response

        return None if details.method.endswith(self.lacks) else grpc.stream_stream_rpc_method_handler(relay)


@contextlib.contextmanager
def forgetful(server, lacks=()):
    with grpc.insecure_channel(server.address, DIRECT) as channel, ThreadPoolExecutor(16) as threads:
        listener = grpc.server(threads, [relay := Forgetful(channel, lacks)])
        relay.address = f"127.0.0.1:{listener.add_insecure_port('127.0.0.1:0')}"
        listener.start()
        try:
            yield relay
        finally:
            listener.stop(None).wait()


def test_each_client_makes_a_lost_first_call_again(server):
    with forgetful(server) as relay, sleepers(relay.address, 0, 1) as answers:
        assert answers() == [([0.5, 0.5], 1)] * 3 and len(relay.lost) == 3


@pytest.mark.parametrize("lacks", [(), "StreamSuggest"], ids=["as a stream", "from an older server"])
def test_each_client_asks_again_for_a_lost_suggestion(tmp_path, lacks):
    with Server("--keep-alive-seconds", 0.001) as chatty, forgetful(chatty, lacks) as relay:
        with planners(relay.address, 3, 2) as answers:
            assert answers() == [2] * 3 and len(relay.lost) == 3


def test_the_server_gives_signs_of_life_until_the_answer():
    request = suggest_pb2.SuggestRequest(problem=encode_problem(Options(space=20, noise=True)), count=200)
    with Server("--keep-alive-seconds", 0.001) as chatty, grpc.insecure_channel(chatty.address, DIRECT) as channel:
        stub = suggest_pb2_grpc.SuggestServiceStub(channel)
        *beats, last = stub.StreamSuggest(suggest_pb2.StreamSuggestRequest(request=request))
        assert {beat.ByteSize() for beat in beats} == {0} and last.response.points == stub.Suggest(request).points


class Tunnels(socketserver.StreamRequestHandler):
    """An HTTP proxy that wants a password, and knows one host."""

    def handle(self):
        verb, target, _ = self.rfile.readline().decode().split()
        headers = b"".join(iter(self.rfile.readline, b"\r\n"))
        host, port = target.split(":")
        if (verb, host) != ("CONNECT", HOST) or base64.b64encode(b"ana:secret") not in headers:
            self.wfile.write(b"HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n")
            return
        with socket.create_connection(("127.0.0.1", port)) as upstream:
            self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
            threading.Thread(target=self.pump, args=(upstream, self.request), daemon=True).start()
            self.pump(self.request, upstream)

    def pump(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)


@pytest.fixture(scope="module")
def proxy():
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Tunnels) as listener:
        listener.daemon_threads = True
        threading.Thread(target=listener.serve_forever).start()
        yield f"127.0.0.1:{listener.server_address[1]}"
        listener.shutdown()


@pytest.fixture(autouse=True)
def no_proxy_of_the_machine(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


def by_name(server):
    return server.address.replace("127.0.0.1", HOST)


def test_each_client_goes_through_a_proxy(server, proxy):
    with sleepers(by_name(server), 0, 1, http_proxy=f"http://ana:secret@{proxy}") as answers:
        assert answers() == [([0.5, 0.5], 1)] * 3


def test_a_command_goes_through_a_proxy_with_tls(proxy, tmp_path):
    certify(tmp_path, "server", "-addext", f"subjectAltName=DNS:{HOST}")
    with Server("--tls-cert", tmp_path / "server.pem", "--tls-key", tmp_path / "server.key") as secure:
        flags = "--server", f"https://{by_name(secure)}", "--ca-file", tmp_path / "server.pem"
        assert rmpss_command("health", *flags, HTTPS_PROXY=f"http://ana:secret@{proxy}").stdout == "serving\n"


@pytest.fixture
def deaf():
    """A port of ours on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@pytest.mark.parametrize("kind", ["proxy", "deaf"])
def test_a_proxy_that_makes_no_connection_is_named_without_its_password(server, kind, request, tmp_path, monkeypatch):
    address = request.getfixturevalue(kind)
    monkeypatch.setenv("http_proxy", f"http://ana:mistyped@{address}")
    monkeypatch.setenv("RMPSS_SERVER", by_name(server))
    (tmp_path / "plan.R").write_text("tryCatch(rmpss::suggest(2), error = function(e) cat(conditionMessage(e)))")
    with pytest.raises(rmpss.ServerError) as caught:
        rmpss.suggest(2)
    commands = [["runs", "list"], ["tell", "--run-id", "s", 1, 1]]
    for message in [str(caught.value), rscript(tmp_path / "plan.R"), *(rmpss_command(*c).stderr for c in commands)]:
        assert f"proxy {address}" in " ".join(message.split()) and "no_proxy" in message and "mistyped" not in message
    assert rmpss_command("health", "--server", server.address).stdout == "serving\n"
