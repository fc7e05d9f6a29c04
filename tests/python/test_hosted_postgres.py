"""The URLs that hosted databases hand out, against a real PostgreSQL with TLS."""

import os
import re
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

import pytest

import rmpss
from service import Postgres, certify, eventually, free_port, running
from support import Server, bowl, rmpss_command, summary


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    certify(folder, "ours")
    signed = "-CA", "ours.pem", "-CAkey", "ours.key", "-addext", "basicConstraints=CA:FALSE"
    certify(folder, "server", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    certify(folder, "robot", *signed)
    return folder


@pytest.fixture(scope="module")
def hosted(keys):
    with Postgres(password="hunter2") as cluster:
        cluster.secure(keys)
        cluster.new_store("db")
        cluster.sql("CREATE ROLE plus LOGIN SUPERUSER PASSWORD 'a+b'")
        yield cluster


@pytest.fixture
def opened(hosted, keys):
    def open_store(url, **environment):
        parts = dict(login="postgres://rmpss:hunter2@", host=f"127.0.0.1:{hosted.port}", port=hosted.port, keys=keys)
        parts |= dict(sockets=hosted.folder, encoded_sockets=quote(str(hosted.folder), safe=""))
        done = rmpss_command("runs", "list", "--store", url.format(**parts, down=free_port()), **environment)
        assert "hunter2" not in done.stderr
        return done

    return open_store


@pytest.mark.parametrize("url", [
    "{login}{host}/db?sslmode=require&channel_binding=require&connect_timeout=10&application_name=my%20app",
    "{login}{host}/db?sslmode=verify-full&sslrootcert={keys}/ours.pem&target_session_attrs=read-write",
    "{login}127.0.0.1:{down},{host}/db?target_session_attrs=primary&load_balance_hosts=disable",
    "postgresql://robot@{host}/db?sslmode=require&sslcert={keys}/robot.pem&sslkey={keys}/robot.key",
    "postgres://?host=127.0.0.1&port={port}&user=rmpss&password=hunter2&dbname=db&require_auth=scram-sha-256",
    "{login}{host}/db?keepalives=1&keepalives_idle=30&keepalives_count=3&gssencmode=disable&pgbouncer=true&ssl=true",
    "{login}{host}/db?options=-c%20search_path%3Dpublic&client_encoding=utf8&Command+Timeout=30&SSL%20Mode=Require",
    "{login}{host}/db?options=-c+search_path%3Dpublic&keepalives_interval=10&sslmode=&",
    "{login}{host}/db?sslmode=require&sslrootcert={keys}/ours.pem",
    "{login}/db?host=127.0.0.1,127.0.0.1&port={down},{port}",
    "{login}:{port}/db?host={sockets}",
    "{login}{encoded_sockets}:{port}/db",
    "postgres://plus@{host}/db?password=a+b",
])
def test_a_url_opens(opened, url):
    done = opened(url)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_systems_authorities_are_not_a_file(opened, keys):
    url = "{login}{host}/db?sslrootcert=system"
    assert opened(url, SSL_CERT_FILE=str(keys / "ours.pem")).returncode == 0
    assert re.search("handshake: .*certificate", opened(url).stderr)


@pytest.mark.parametrize("url, words", [
    ("{login}localhost:{port}/db?sslmode=verify-full&sslrootcert={keys}/ours.pem", "ours.pem.* name this host"),
    ("{login}{host}/db?sslmode=verify-full&sslrootcert={keys}/absent.pem", "absent.pem"),
    ("{login}{host}/db?sslmode=require&sslcert={keys}/robot.pem&sslkey={keys}/ours.key", "key"),
    ("{login}{host}/db?sslmode=require&sslrootcert=system", "needs sslmode=verify-full"),
    ("{login}{host}/db?sslmode=require&sslrootcert={keys}/robot.pem", "an authority in .*robot.pem"),
    ("{login}/db?host=127.0.0.1&port=1,2", "one port for all"),
    ("{login}{host}/db?sslmode=disable&channel_binding=require", "ChannelBinding"),
    ("{login}{host}/db?target_session_attrs=standby", "No suitable host"),
    ("{login}{host}/db?sslcrl=revoked.pem", "'sslcrl', which .* cannot honour"),
    ("{login}{host}/db?connect_timeout=soon", "bad value for one: 'connect_timeout'"),
    ("{login}{host}/db?sslmod=require", "unknown setting.*'sslmod'"),
    ("postgres://rmpss:hunter2/x@{host}/db", "percent-encoded"),
])
def test_a_url_that_fails_says_why(opened, url, words):
    done = opened(url)
    assert done.returncode == 1 and re.search(words, done.stderr), done.stderr


def test_the_environments_demands_hold_unless_the_url_has_its_own(opened, keys):
    url, strict = "{login}{host}/db", dict(PGSSLMODE="verify-full", PGSSLROOTCERT=str(keys / "robot.pem"))
    assert "an authority in" in opened(url, **strict).stderr
    assert opened(url + "?sslrootcert={keys}/ours.pem", **strict).returncode == 0
    assert "ChannelBinding" in opened(url + "?sslmode=disable", PGCHANNELBINDING="require").stderr
    assert "put sslrootcert=system in the store's URL" in opened(url, PGSSLROOTCERT="system").stderr


@pytest.mark.hosting
@pytest.mark.parametrize("mode", ["session", "transaction"])
def test_replicas_share_a_few_connections_of_pgbouncer_and_a_schema_of_their_own(postgres, database, mode):
    def solve(seed, server=None):
        return summary(rmpss.minimize(bowl, 4, max_evals=300, seed=seed, server=server, run_id=server and f"r{seed}"))

    port, name = free_port(), database.split("/")[-1]
    postgres.sql(f"CREATE SCHEMA apart; ALTER ROLE rmpss IN DATABASE {name} SET search_path = apart", name)
    with tempfile.TemporaryDirectory() as path:
        (folder := Path(path)).chmod(0o755)
        (folder / "users").write_text(f'"{postgres.user}" "{postgres.password}"')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_file = users\n"
            f"auth_type = scram-sha-256\npool_mode = {mode}\ndefault_pool_size = {2 if mode == 'transaction' else 30}\n"
        )
        program = shutil.which("pgbouncer", path=os.environ["PATH"] + ":/usr/sbin")
        store = database.replace(f":{postgres.port}/", f":{port}/")
        with running([program, *(["-u", "nobody"] if os.geteuid() == 0 else []), "pgbouncer.ini"], folder):
            eventually(lambda: rmpss_command("runs", "list", "--store", store).returncode == 0)
            with Server(store=store) as first, Server(store=store) as second, ThreadPoolExecutor(16) as threads:
                expected = list(map(solve, range(32)))
                for replicas in [(first, second), (second, first)]:  # The second round resumes.
                    assert list(threads.map(solve, range(32), [each.address for each in replicas] * 16)) == expected
                assert "refused" not in first.log + second.log
                assert rmpss.Study("s", 4, max_evals=3, server=first.address).work(bowl).nfev == 3
    assert postgres.sql("SELECT DISTINCT schemaname FROM pg_tables WHERE tablename LIKE 'rmpss%'", name) == "apart"
