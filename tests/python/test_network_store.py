"""A store on real NFS, which Linux's own server and client provide inside User-mode Linux."""

import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from support import ROOT, rmpss_command

pytestmark = [pytest.mark.hosting, pytest.mark.timeout(1200)]

BUDGET = 40
PROBLEM = f'max_evals = {BUDGET}\n[space]\nkind = "simplex"\nweights = ["a", "b", "c"]\n'
JOB = """
export DOTNET_ROOT='{dotnet}' DOTNET_GCHeapHardLimit=10000000 PATH='{folder}':$PATH
value='BEGIN {{ system("sleep 0.2"); printf "%.17g", ({{a}} - 0.5)^2 + ({{b}} - 0.3)^2 }}'
cp '{released}' /run/first/old.db
ln -s /run/unlocked /run/home
for store in new old; do
    for machine in first second first second; do
        RMPSS_STORE=/run/$machine/$store.db rmpss work problem.toml --run-id s -- awk "$value" 2>>errors &
    done
    wait
done
RMPSS_STORE=/run/home/old.db rmpss run problem.toml --run-id r -- echo 1 2>refusal
rmpss runs list --store /run/home/old.db >listed
cp /run/served/* .
"""


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder, released = tmp_path_factory.mktemp("nfs"), ROOT / "tests/journals/format-1.db"
    places = dict(dotnet=Path(shutil.which("dotnet")).resolve().parent, released=released)
    (folder / "job").write_text(JOB.format(**places, folder=Path(os.environ["RMPSS_SERVER_BIN"]).parent))
    (folder / "problem.toml").write_text(PROBLEM)
    kernel = ["linux.uml", "mem=3G", "rootfstype=hostfs", "ro", "quiet", "con=null", "con0=null,fd:1"]
    kernel += [f"init={ROOT}/tests/python/nfs.sh", f"uml_dir={folder}", f"DESK={folder}"]
    subprocess.run(kernel, stdin=subprocess.DEVNULL, start_new_session=True, timeout=1000)
    return folder


@pytest.mark.parametrize("store", ["new.db", "old.db"])
def test_two_machines_share_a_study(desk, store):
    assert "rmpss:" not in (desk / "errors").read_text() and not (desk / f"{store}-wal").exists()
    with closing(sqlite3.connect(desk / store)) as file:
        assert file.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    done = rmpss_command("runs", "export", "s", "--format", "json", "--store", desk / store)
    rows = json.loads(done.stdout)["evaluations"]
    assert sorted(row["batch"] for row in rows) == [*range(1, BUDGET + 1)]
    expected = [(row["point"][0] - 0.5) ** 2 + (row["point"][1] - 0.3) ** 2 for row in rows]
    assert [row["value"] for row in rows] == pytest.approx(expected, abs=1e-12)


def test_a_mount_with_local_locks_is_read_but_not_written(desk):
    refusal = (desk / "refusal").read_text()
    assert "/run/home/old.db is on a network file system (nfs)" in refusal and "RMPSS_STORE" in refusal
    assert {"s", "finished", "interrupted"} <= {line.split()[0] for line in (desk / "listed").read_text().splitlines()}
