"""Throw-away MariaDB, SFTP and S3 servers on loopback, and a line to them that can be cut."""

import getpass
import os
import shutil
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pymysql

from tests.cluster import PASSWORD
from tests.support import answers, free_port, lacking, wait_for

AS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0


def _tool(name, package):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or lacking(package)


@contextmanager
def _running(command, port):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            wait_for(lambda: answers(port) or server.poll() is not None)
            assert server.poll() is None, command
            yield
        finally:
            server.kill()


@contextmanager
def running_mariadb(folder):
    """Its port. The user `tester` has the database `plant`."""
    port = free_port()
    options = [
        "--no-defaults",
        f"--datadir={folder}/data",
        "--innodb-log-file-size=4M",
        *["--user=root"] * AS_ROOT,
    ]
    install = [
        _tool("mariadb-install-db", "MariaDB"),
        *options,
        "--auth-root-authentication-method=normal",
        "--skip-test-db",
    ]
    subprocess.run(install, check=True, capture_output=True)
    place = [
        f"--port={port}",
        "--bind-address=127.0.0.1",
        f"--socket={folder}/s",
        f"--pid-file={folder}/pid",
    ]
    with _running([_tool("mariadbd", "MariaDB"), *options, *place], port):
        with (
            pymysql.connect(host="127.0.0.1", port=port, user="root") as root,
            root.cursor() as cursor,
        ):
            cursor.execute("CREATE DATABASE plant")
            cursor.execute(f"GRANT ALL ON plant.* TO tester IDENTIFIED BY '{PASSWORD}'")
        yield port


@contextmanager
def running_sftp(folder):
    """OpenSSH's port and public host key. The key in `folder / "user"` lets the present user in."""
    port = free_port()
    for name in ("host", "user"):
        subprocess.run(
            [_tool("ssh-keygen", "OpenSSH"), "-q", "-t", "ed25519", "-N", "", "-f", folder / name],
            check=True,
        )
    if AS_ROOT:
        Path("/run/sshd").mkdir(exist_ok=True)
    (folder / "config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nAuthorizedKeysFile "
        f"{folder}/user.pub\nPidFile none\n"
        f"StrictModes no\nUsePAM no\nPasswordAuthentication no\nAllowUsers {getpass.getuser()}\n"
        "Subsystem sftp internal-sftp\nForceCommand internal-sftp\nDisableForwarding yes\n"
    )
    with _running([_tool("sshd", "OpenSSH's server"), "-D", "-f", folder / "config"], port):
        yield port, (folder / "host.pub").read_text()


@contextmanager
def running_s3():
    """The port of moto's server."""
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", port := free_port(), verbose=False)
    server.start()
    yield port
    server.stop()


class Line:
    """Passes connections on to a port, and counts what comes back. Each is cut after `limit` bytes."""

    def __init__(self, port):
        self._to, self.limit, self.received = port, None, 0
        self._door = socket.create_server(("127.0.0.1", 0))
        self.port = self._door.getsockname()[1]
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        self._door.shutdown(socket.SHUT_RDWR)
        self._door.close()

    def _serve(self):
        with suppress(OSError):
            while client := self._door.accept()[0]:
                server = socket.create_connection(("127.0.0.1", self._to))
                for pair in ((client, server, False), (server, client, True)):
                    threading.Thread(target=self._pass, args=pair, daemon=True).start()

    def _pass(self, one, other, back):
        total = 0
        with suppress(OSError):
            while data := one.recv(8192):
                total += len(data) * back
                self.received += len(data) * back
                if total > (self.limit or float("inf")):
                    break
                other.sendall(data)
        for end in (one, other):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        one.close()
