import contextlib
import http.server
import json
import os
import threading
from pathlib import Path

import pytest

from nemsettle.runtime.server import prefect_server
from nemsettle.runtime.session import load_prefect
from support.commands import Command, free_port, wait_until
from support.operations import Api

# By default each change of a task's state is a transaction, which would be most of a server's work.
IN_BATCHES = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}


@contextlib.contextmanager
def launcher(folder, home):
    """Starts commands that see none of the user's Prefect settings, and fails if one reaches beyond loopback."""
    strays = folder / "stray-addresses.txt"
    unwanted = ("PREFECT_", "NEMSETTLE_", "DASK_", "DO_NOT_TRACK", "GX_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
    environment |= {
        "PREFECT_HOME": str(home),
        "PYTHONPATH": str(Path(__file__).with_name("loopback")),
        "STRAY_ADDRESSES": str(strays),
        "no_proxy": "127.0.0.1",
    }
    with contextlib.ExitStack() as stack:

        def start(program, *arguments, cwd=folder, **variables):
            if program != "nemsettle":  # as docs/operations.md says to. nemsettle must see to it itself
                variables |= {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
            command = Command(program, *arguments, env=environment | variables, cwd=cwd)
            stack.callback(command.stop)
            return command

        yield start
    assert not strays.exists(), strays.read_text()


@pytest.fixture(scope="package")
def home(tmp_path_factory):
    """Shared, because a new run history takes seconds to make."""
    return tmp_path_factory.mktemp("prefect-home")


@pytest.fixture
def start(tmp_path, home):
    with launcher(tmp_path, home) as start:
        yield start


@pytest.fixture(scope="module")
def start_for_module(tmp_path_factory, home):
    with launcher(tmp_path_factory.mktemp("services"), home) as start:
        yield start


@pytest.fixture(scope="package")
def own_server(tmp_path_factory):
    """A Prefect server such as users run themselves."""
    folder, port = tmp_path_factory.mktemp("server"), free_port()
    with launcher(folder, folder) as start:
        server = start("prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui", **IN_BATCHES)
        api = Api(f"http://127.0.0.1:{port}/api")
        wait_until(api.is_up, "the server", server, every_s=0.5)
        yield api


@pytest.fixture
def api(own_server, home, monkeypatch):
    """Points this process at that server."""
    monkeypatch.setenv("PREFECT_API_URL", own_server.url)
    monkeypatch.setenv("PREFECT_HOME", str(home))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return own_server


@pytest.fixture
def serve_once(api, nemsettle, root, ledger, monkeypatch):
    """One daily run in this process, on the morning after `yesterday`. Gives its status, output and errors."""

    def run(yesterday, *options, quiet_seconds=0):
        with prefect_server() as server:
            load_prefect(server)
        monkeypatch.setattr("nemsettle.flows.daily.yesterday", lambda: yesterday)
        return nemsettle("serve", root, "--once", "--ledger", ledger, "--quiet-seconds", quiet_seconds, *options)

    return run


@contextlib.contextmanager
def listening():
    """Takes alerts on loopback. Its Apprise `url` holds a secret, and `alerts` has each one's JSON."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            server.alerts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.alerts, server.status, server.url = [], 200, f"json://127.0.0.1:{server.server_port}/hush-hush"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def listener():
    with listening() as server:
        yield server


@pytest.fixture(scope="module")
def listener_for_module():
    with listening() as server:
        yield server


@pytest.fixture
def root(tmp_path):
    (folder := tmp_path / "days").mkdir()
    return folder


@pytest.fixture
def ledger(tmp_path):
    return tmp_path / "the 'ledger'"
