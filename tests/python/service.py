"""What a deployed server works with: a real PostgreSQL, a browser and an OTLP viewer."""

import contextlib
import glob
import os
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.parse
import urllib.request
from pathlib import Path

from support import ROOT

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=120):
    """The condition's first true value. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


@contextlib.contextmanager
def running(command, folder, **environment):
    with open(folder / "log", "a") as log:
        with subprocess.Popen(command, cwd=folder, env=os.environ | environment, stdout=log, stderr=log) as process:
            try:
                yield
            finally:
                process.kill()


def certify(folder, name, *options):
    new_key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key"]
    command = ["openssl", "req", "-x509", *new_key, "-subj", f"/CN={name}", "-out", f"{name}.pem", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


class Postgres:
    """A cluster of its own, with a password, on a free port."""

    def __init__(self, user="rmpss", password="p@ss:w/rd"):
        self.user, self.password, self.port = user, password, free_port()
        self._owner = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
        self.folder = Path(tempfile.mkdtemp(prefix="rmpss-postgres-"))

    def __enter__(self):
        if self._owner:
            shutil.chown(self.folder, self._owner)
        secret = self.folder / "password"
        secret.write_text(self.password)
        secret.chmod(0o644)
        self._run("initdb", "data", "--no-sync", "--auth=scram-sha-256", "-U", self.user, "--pwfile", secret, "-EUTF8")
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self.folder)

    def start(self):
        settings = f"-p {self.port} -k {self.folder} -c listen_addresses=127.0.0.1"
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", settings)

    def crash(self):
        if (self.folder / "data/postmaster.pid").exists():
            self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate")

    def secure(self, keys):
        """Serves TLS with server.pem. The user `robot` must show a certificate from ours.pem."""
        for name, target in [("server.pem", "server.crt"), ("server.key", "server.key"), ("ours.pem", "root.crt")]:
            path = shutil.copy(keys / name, self.folder / "data" / target)
            path.chmod(0o600)
            if self._owner:
                shutil.chown(path, self._owner)
        rules = self.folder / "data/pg_hba.conf"
        rules.write_text("hostssl all robot 127.0.0.1/32 cert\n" + rules.read_text())
        for statement in ["ALTER SYSTEM SET ssl = on", "ALTER SYSTEM SET ssl_ca_file = 'root.crt'"]:
            self.sql(statement)
        self.sql("CREATE ROLE robot LOGIN SUPERUSER")
        self._run("pg_ctl", "restart", "-D", "data", "-l", "log")

    def sql(self, statement, database="postgres"):
        return self._run("psql", "-h127.0.0.1", f"-p{self.port}", "-U", self.user, "-Atc", statement, database).strip()

    def new_store(self, database):
        self.sql(f"CREATE DATABASE {database}")
        password = urllib.parse.quote(self.password, safe="")
        return f"postgres://{self.user}:{password}@127.0.0.1:{self.port}/{database}"

    def _run(self, program, *arguments):
        folders = [*glob.glob("/usr/lib/postgresql/*/bin"), os.environ["PATH"]]
        found = shutil.which(program, path=os.pathsep.join(folders))
        environment = {"PGPASSWORD": self.password, "LC_ALL": "C"}
        options = dict(cwd=self.folder, user=self._owner, env=environment, capture_output=True, text=True)
        done = subprocess.run([found, *arguments], **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


def chromium():
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service as Driver

    options = webdriver.ChromeOptions()
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    for flag in [*flags.split(), "disable-sync", "no-proxy-server", "window-size=1180,760"]:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")  # No page may need the internet.
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Driver(shutil.which("chromedriver")), options=options)


def viewer_executable():
    (found,) = ROOT.glob("artifacts/viewer/aspire.dashboard.sdk.*/*/tools/Aspire.Dashboard")
    found.chmod(0o755)
    return found
