"""The journal when it is full, lost, damaged, read-only, old or new."""

import json
import os
import resource
import shutil
import sqlite3
import subprocess
import time
import warnings
from contextlib import closing

import numpy as np
import pytest

import rmpss
from service import Postgres, eventually
from support import ROOT, Server, Watched, bowl, rmpss_command

FIXTURE = ROOT / "tests/journals/format-1.db"
CALL = dict(space=4, max_evals=150, run_id="costly")


def fails_then_resumes(service, spoil, mend, words, monkeypatch):
    def fun(w):
        if len(first.points) == 40:
            spoil()
        time.sleep(0.3 if len(first.points) >= 39 else 0)
        return bowl(w)

    monkeypatch.setenv("RMPSS_RECONNECT_SECONDS", "1")
    first, second = Watched(fun), Watched()
    with pytest.raises(rmpss.ServerError, match=words) as caught:
        rmpss.minimize(first, **CALL, server=service.address)
    assert "costly" in str(caught.value)
    assert (len(first.points), caught.value.rmpss_result.fun) == (41, min(first.values))

    mend()
    result = rmpss.minimize(second, **CALL, server=service.address)
    assert result.x.tolist() == rmpss.minimize(bowl, 4, max_evals=150).x.tolist()
    assert len(second.points) == 150 - 40 + 1


def test_a_full_disk_ends_in_a_clear_error_and_a_resumable_run(tmp_path, monkeypatch):
    def allow(size):
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with Server(store=tmp_path / "runs.db") as service:
        words = "The store .*runs.db cannot be used.*disk"
        fails_then_resumes(service, lambda: allow(4096), lambda: allow(resource.RLIM_INFINITY), words, monkeypatch)


def test_a_lost_database_ends_in_a_clear_error_and_a_resumable_run(monkeypatch):
    with Postgres() as postgres, Server(store=postgres.new_store("lost")) as service:
        words = r"The store postgres://127.0.0.1:\d+/lost cannot be used"
        fails_then_resumes(service, postgres.crash, postgres.start, words, monkeypatch)
        assert "w/rd" not in service.log and "w%2Frd" not in service.log

        service.runs("delete", "costly")
        assert postgres.sql("SELECT count(*) FROM rmpss_runs UNION SELECT count(*) FROM rmpss_pages", "lost") == "0"

        postgres.sql("UPDATE rmpss_format SET version = 2", "lost")
        assert "has format 2, which is newer" in rmpss_command("runs", "list", "--store", service.store).stderr


def change(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


def overwrite(path, offset, data):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(data)


@pytest.mark.parametrize(
    "spoil, words",
    [
        (lambda path: change(path, "UPDATE rmpss_format SET version = 2"), "has format 2, which is newer"),
        (lambda path: change(path, "DROP TABLE rmpss_format"), "is another program's database"),
        (lambda path: change(path, "DROP TABLE rmpss_pages"), "is damaged"),
        (lambda path: path.write_text("year,wind\n" * 500), "is damaged"),
        (lambda path: path.write_text("x"), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "is damaged"),
        (lambda path: overwrite(path, 3 * 4096, bytes(range(256)) * 48), "is damaged"),
    ],
)
def test_a_newer_or_damaged_store_is_refused_by_name_and_left_untouched(tmp_path, spoil, words):
    path = shutil.copy(FIXTURE, tmp_path / "runs.db")
    spoil(path)
    before = path.read_bytes()
    done = rmpss_command("serve", "--listen", "127.0.0.1:0", "--store", path)

    assert (done.returncode, done.stdout) == (1, "")
    assert f"The store {path} {words}" in done.stderr
    assert path.read_bytes() == before


def test_one_changed_value_spoils_only_its_own_run(tmp_path):
    path = shutil.copy(FIXTURE, tmp_path / "runs.db")
    value = json.loads((FIXTURE.with_suffix(".json")).read_text())["interrupted"]["evaluations"][5]["value"]
    path.write_bytes(path.read_bytes().replace(np.float64(value).tobytes(), np.float64(-1).tobytes()))
    change(path, "UPDATE rmpss_runs SET updated = 1 << 62 WHERE name = 'interrupted'")
    with Server(store=path) as service:
        with pytest.raises(rmpss.ServerError, match="damaged .*of run 'interrupted'"):
            rmpss.minimize(bowl, 4, max_evals=80, run_id="interrupted", server=service.address)
        assert rmpss.minimize(bowl, 4, max_evals=30, run_id="finished", seed=5, server=service.address).nfev == 30
        service.runs("delete", "interrupted")
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("SELECT count(DISTINCT run) FROM rmpss_pages").fetchone() == (4,)


@pytest.fixture(params=["sqlite", "postgres"])
def first_release(request, tmp_path):
    """A store and its exports. Never make these files again: they stand for what users have."""
    if request.param == "sqlite":
        return shutil.copy(FIXTURE, tmp_path / "runs.db"), json.loads(FIXTURE.with_suffix(".json").read_text())
    dump, url = FIXTURE.with_name("format-1-postgres.sql"), request.getfixturevalue("database")
    lapse = "UPDATE public.rmpss_runs SET updated = 1"  # The killed server's lease has run out, whatever the date.
    request.getfixturevalue("postgres").sql(dump.read_text() + lapse, url.split("/")[-1])
    return url, json.loads(dump.with_suffix(".json").read_text())


def test_a_journal_of_format_1_opens_whole_and_goes_on(first_release):
    store, exports = first_release
    with Server(store=store) as service:
        for name, expected in exports.items():
            exported = json.loads(service.runs("export", name, "--format", "json"))
            assert [entry | {"gain": 0} for entry in exported["evaluations"]] == [
                entry | {"strategy": "", "gain": 0} for entry in expected["evaluations"]
            ]
            assert exported["overview"]["run"]["best_value"] == expected["best_value"]

        finished = Watched()
        result = rmpss.minimize(finished, 4, max_evals=30, run_id="finished", seed=5, server=service.address)
        assert (result.fun, result.nfev, len(finished.points)) == (exports["finished"]["best_value"], 30, 1)

        # No build asks for the points of "foreign". Whether this one follows the others does not matter.
        for name in sorted(exports.keys() - {"finished", "compact"}):
            stored, watched = exports[name]["evaluations"], Watched()
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                result = rmpss.minimize(watched, 4, max_evals=80, run_id=name, server=service.address)
            assert name != "foreign" or "goes on from the best one" in str(caught[0].message)
            assert (result.nfev, len(watched.points)) == (80, 80 - len(stored) + 1)
            assert not {tuple(x) for x in watched.points[1:]} & {tuple(entry["point"]) for entry in stored}
            assert exports[name]["best_value"] in [step.fun for step in result.history]
            assert result.fun <= exports[name]["best_value"]


def test_retention_removes_idle_runs_and_spares_named_ones_by_default(first_release, request):
    (store, exports), day = first_release, 86_400_000
    for statement in [
        f"UPDATE rmpss_runs SET updated = {int(time.time() * 1000) - 8 * day}",
        "UPDATE rmpss_runs SET is_named = FALSE WHERE name = 'finished'",
        f"UPDATE rmpss_runs SET updated = updated + {2 * day} WHERE name = 'interrupted'",
    ]:
        if isinstance(store, str):
            request.getfixturevalue("postgres").sql(statement, store.split("/")[-1])
        else:
            change(store, statement)
    names = exports.keys()
    for arguments, left in [([], names - {"finished"}), (["--keep-named-days", 7], {"interrupted"})]:
        with Server(*arguments, store=store) as service:
            eventually(lambda: "Removed" in service.log or left == names)
            names = {run["run_id"] for run in json.loads(service.runs("list", "--json"))["runs"]}
            assert names == left


def test_a_removed_file_ends_its_runs_clearly_and_is_made_anew(tmp_path):
    def fun(w):
        for path in tmp_path.iterdir():
            path.unlink()
        time.sleep(0.3)
        return bowl(w)

    with Server(store=tmp_path / "runs.db") as service:
        rmpss.minimize(bowl, **CALL, server=service.address)
        with pytest.raises(rmpss.ServerError, match="has no run 'doomed'"):
            rmpss.minimize(fun, 4, server=service.address, run_id="doomed")
        watched = Watched()
        rmpss.minimize(watched, **CALL, server=service.address)

        assert len(watched.points) == 150
        assert " 150 " in rmpss_command("runs", "list", "--store", service.store).stdout


def test_a_new_store_is_its_owner_s_alone(tmp_path):
    with Server(store=tmp_path / "new folder; é" / "runs.db") as service:
        assert {path.stat().st_mode & 0o077 for path in service.store.parent.iterdir()} == {0}


def without_privilege(*arguments):
    """Root can write anywhere, unless it gives that up."""
    drop = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)
    command = [*drop, os.environ["RMPSS_SERVER_BIN"], *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.fixture(scope="module")
def left_behind(tmp_path_factory):
    """The files of a killed server, whose log has a run that the store's own file lacks."""
    with Server(store=shutil.copy(FIXTURE, tmp_path_factory.mktemp("killed") / "runs.db")) as service:
        rmpss.minimize(bowl, 4, max_evals=9, run_id="latest", server=service.address)
    return service.store


@pytest.mark.parametrize("endings, file_mode, folder_mode", [
    ([""], 0o444, 0o555),
    ([""], 0o444, 0o755),
    ([""], 0o644, 0o555),
    (["", "-wal"], 0o444, 0o555),
    (["", "-wal", "-shm"], 0o444, 0o555),
])
def test_a_read_only_store_is_read_whole_and_left_as_it_is(left_behind, tmp_path, endings, file_mode, folder_mode):
    (folder := tmp_path / "50% of a?b#é").mkdir()
    for ending in endings:
        shutil.copy(f"{left_behind}{ending}", folder)
        (folder / f"runs.db{ending}").chmod(file_mode)
    folder.chmod(folder_mode)
    before, store = {path: path.read_bytes() for path in folder.iterdir()}, ["--store", folder / "runs.db"]

    name, count = ("latest", 9) if "-wal" in endings else ("finished", 30)
    assert name in without_privilege("runs", "list", *store).stdout
    assert len(without_privilege("runs", "export", name, *store).stdout.splitlines()) == 1 + count
    assert "cannot be written" in without_privilege("runs", "delete", name, *store).stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_role_that_can_only_read_lists_and_exports(postgres, database):
    with Server(store=database) as service:
        rmpss.minimize(bowl, 4, max_evals=9, run_id="r", server=service.address)
    postgres.sql("CREATE ROLE reader LOGIN PASSWORD 'r' IN ROLE pg_read_all_data")
    postgres.sql("ALTER ROLE reader SET default_transaction_read_only = on")
    url = f"postgres://reader:r@{database.rpartition('@')[2]}"
    assert len(rmpss_command("runs", "export", "r", "--store", url).stdout.splitlines()) == 1 + 9


def test_sigterm_while_the_server_starts_ends_it_cleanly(tmp_path):
    """It is held up by reading its tokens from a pipe."""
    os.mkfifo(tokens := tmp_path / "tokens")
    flags = ["--listen", "127.0.0.1:0", "--tokens", tokens, "--store", tmp_path / "runs.db"]
    with subprocess.Popen([os.environ["RMPSS_SERVER_BIN"], "serve", *flags], stderr=subprocess.PIPE) as process:
        with open(tokens, "w") as pipe:
            process.terminate()
            time.sleep(0.2)
            pipe.write(f"ana:{'a' * 32}\n")
        assert b"xception" not in process.stderr.read() and process.wait() == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["runs.db", "tokens"]
