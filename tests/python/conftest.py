import multiprocessing
import os
import tempfile
import types
import uuid
from concurrent import futures

import grpc
import hypothesis
import pytest

from rmpss._server import Endpoint
from rmpss.v1.suggest_pb2 import SuggestRequest, SuggestResponse
from rmpss.v1.suggest_pb2_grpc import SuggestServiceStub
from service import Postgres
from support import Diary, Server

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
hypothesis.settings.load_profile("seeded")
for name in ("RMPSS_SERVER", "RMPSS_TOKEN", "RMPSS_RECONNECT_SECONDS"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session", autouse=True)
def default_store():
    """Keeps every run of the tests out of the user's own journal."""
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("RMPSS_STORE", f"{folder}/runs.db")
        yield


@pytest.fixture
def real_data():
    """The module of problems on real data. With the folder named, a missing file is a failure."""
    if not os.environ.get("RMPSS_TEST_DATA"):
        pytest.skip("RMPSS_TEST_DATA does not name the folder of real data")
    import real_data

    return real_data


@pytest.fixture
def server(tmp_path_factory):
    """A server on TCP, and its journal, for this test alone."""
    with Server(store=tmp_path_factory.mktemp("store") / "runs.db") as running:
        yield running


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as cluster:
        yield cluster


@pytest.fixture
def database(postgres):
    """The URL of an empty one."""
    return postgres.new_store(f"store_{uuid.uuid4().hex}")


@pytest.fixture(params=["sqlite", "postgres"])
def store(request, tmp_path):
    return tmp_path / "runs.db" if request.param == "sqlite" else request.getfixturevalue("database")


@pytest.fixture
def either_server(store):
    """As `server`, on each kind of database."""
    with Server(store=store) as running:
        yield running


@pytest.fixture(params=["rmpss", "adaptive"])
def method(request):
    return request.param


@pytest.fixture
def diary(tmp_path):
    return Diary(tmp_path / "diary")


@pytest.fixture(scope="module")
def dask_client():
    from distributed import Client, LocalCluster

    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def process_executor():
    with futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture(scope="module")
def thread_executor():
    with futures.ThreadPoolExecutor(2) as executor:
        yield executor


@pytest.fixture
def unforked():
    """A number of workers, as on Windows."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rmpss._pools.os", types.SimpleNamespace())
        yield 2


@pytest.fixture
def spawned(monkeypatch):
    """A number of workers, as on macOS."""
    monkeypatch.setattr("rmpss._pools._MAY_FORK_WITH_NUMPY", False)
    return 2


@pytest.fixture(params=[2, "unforked", "thread_executor", "process_executor", "dask_client"])
def workers(request):
    """Two of each kind."""
    return request.getfixturevalue(request.param) if isinstance(request.param, str) else request.param


@pytest.fixture
def confirms_each_value(monkeypatch):
    """Treats every evaluation as a slow one."""
    monkeypatch.setattr("rmpss._run._SECONDS_UNHEARD", 0)
    monkeypatch.setattr("rmpss._run._SECONDS_TO_HOLD_JOURNALLED", 1e-3)


@pytest.fixture
def has_time_to_hand_in():
    """A busy machine must not make a test miss the usual two seconds."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rmpss._session._SECONDS_TO_HAND_IN", 60)
        yield


@pytest.fixture
def older_server():
    """A way to the private server's Suggest that drops the fields from `context`, `evaluated` and `noise` on."""

    def suggest(request, _):
        for name in ("evaluated", "formulas", "same", "candidates", "frontier"):
            request.ClearField(name)
        for name in ("context", "errors", "confidence"):
            request.problem.ClearField(name)
        fields = SuggestServiceStub(channel).Suggest(request).ListFields()
        return SuggestResponse(**{field.name: value for field, value in fields if field.number < 15})

    handler = grpc.unary_unary_rpc_method_handler(suggest, SuggestRequest.FromString, SuggestResponse.SerializeToString)
    with Endpoint().open_channel() as channel, futures.ThreadPoolExecutor(1) as executor:
        service = grpc.method_handlers_generic_handler("rmpss.v1.SuggestService", {"Suggest": handler})
        listener = grpc.server(executor, [service])
        port = listener.add_insecure_port("127.0.0.1:0")
        listener.start()
        yield f"127.0.0.1:{port}"
        listener.stop(None).wait()
