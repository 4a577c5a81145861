"""Loaded into every process that these tests start: refuses, and notes, any address that is not on loopback."""

import gc
import os
import socket
import sys

gc.set_threshold(200_000, 20, 100)  # as our own command does, since Prefect and Dask then start sooner


def _check(what, host):
    if host not in ("127.0.0.1", "::1", "localhost", b"127.0.0.1"):
        with open(os.environ["STRAY_ADDRESSES"], "a") as notes:  # noqa: PTH123
            print(what, repr(host), sys.orig_argv, file=notes)
        raise OSError(f"{host!r} is not on loopback")


def _guard(name):
    method = getattr(socket.socket, name)

    def guarded(self, address):
        if self.family in (socket.AF_INET, socket.AF_INET6):
            _check(name, address[0])
        return method(self, address)

    setattr(socket.socket, name, guarded)


def _look_up(host, *arguments, _original=socket.getaddrinfo, **keywords):
    _check("getaddrinfo", host)
    return _original(host, *arguments, **keywords)


for _name in ("bind", "connect", "connect_ex"):
    _guard(_name)
socket.getaddrinfo = _look_up
