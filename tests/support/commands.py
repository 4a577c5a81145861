"""Commands run as real processes, with everything that they start in turn."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil

PATIENCE_S = 600  # only ever spent by a test that is failing


def wait_until(condition, what, watching=None, every_s=0.2, patience_s=PATIENCE_S):
    """Returns the condition's first true value. Fails early if the `watching` command ends."""
    deadline = time.monotonic() + patience_s
    while True:
        ended = watching and watching.process.poll() is not None
        if value := condition():
            return value
        if ended or time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {what}\n{watching.out + watching.err if watching else ''}")
        time.sleep(every_s)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Command:
    """A program of this Python environment, in a process group of its own as a shell would put it."""

    def __init__(self, program, *arguments, env, cwd):
        self._streams = [tempfile.NamedTemporaryFile("a") for _ in range(2)]  # noqa: SIM115 (closed in stop)
        self.process = psutil.Popen(
            [str(Path(sys.executable).with_name(program)), *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=self._streams[0],
            stderr=self._streams[1],
            env=env,
            cwd=cwd,
            start_new_session=True,
            preexec_fn=_hear_ctrl_c,
        )
        self._family = set()
        threading.Thread(target=self._follow, daemon=True).start()

    out = property(lambda self: Path(self._streams[0].name).read_text())
    err = property(lambda self: Path(self._streams[1].name).read_text())

    def _follow(self):
        while self.process.returncode is None:
            self.descendants()
            time.sleep(0.5)

    def descendants(self):
        """Those that are alive, orphans included."""
        with contextlib.suppress(psutil.Error):
            self._family = self._family | set(self.process.children(recursive=True))
        return [process for process in self._family if _is_alive(process)]

    def wait_for(self, text):
        wait_until(lambda: text in self.out + self.err, repr(text), self)

    def signal(self, number):
        """To the whole group, as a terminal sends Ctrl-C."""
        self.descendants()
        os.killpg(self.process.pid, number)

    def finish(self):
        """The exit status, once all that it started is gone too."""
        status = self.process.wait(PATIENCE_S)
        wait_until(lambda: not self.descendants(), f"the end of {self.descendants()}", patience_s=90)
        return status

    def stop(self):
        for process in [*self.descendants(), self.process]:
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.process.wait()
        for stream in self._streams:
            stream.close()


def _hear_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job, such as CI, passes on an ignored SIGINT


def _is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
