"""Several nodes on one machine: namespaces on a private bridge, from which nothing is reachable.

Each has a network, a host name and a /dev/shm of its own. They share the disk.
"""

import os
import shlex
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.support.launching import REAL, Job, environment

NAMES = ("n1", "n2", "n3")
_STAY = "echo up && exec sleep 3600"
# In place of ssh: options, a node's name, and the words of a shell command.
_REMOTE_SHELL = """#!/bin/bash
while [[ $1 == -* ]]; do shift; done
node=$(cat {home}/$1.pid)
exec nsenter --target "$node" --net --uts --ipc --mount --wd="$PWD" bash -c "${{*:2}}"
"""


class Nodes:
    def __init__(self, home, switch, holders):
        self._shell, self._switch, self._holders = home / "remote-shell", switch, holders

    def _launcher_options(self, stack):
        if "Open MPI" not in subprocess.getoutput(f"{shlex.quote(str(stack.mpirun))} --version"):
            return ["-launcher", "rsh", "-launcher-exec", self._shell, "-iface", "eth0", "-hosts"]
        settings = {
            "plm_rsh_agent": self._shell,
            "plm_rsh_no_tree_spawn": 1,
            "oob_tcp_if_include": "eth0",
            "btl": "self,vader,tcp",
            "btl_tcp_if_include": "eth0",
        }
        return [*(word for pair in settings.items() for word in ("--mca", *pair)), "-H"]

    def start(self, stack, ranks_by_node, *arguments):
        """A job whose launcher runs on the first of the nodes."""
        hosts = ",".join(f"{node}:{ranks}" for node, ranks in ranks_by_node.items())
        mpirun, *rest = stack.command(sum(ranks_by_node.values()), *arguments, model=REAL)
        command = [mpirun, *self._launcher_options(stack), hosts, *rest]
        return self.start_on(next(iter(ranks_by_node)), *command)

    def start_on(self, node, *command):
        return Job([self._shell, node, f"exec {shlex.join(map(str, command))}"], environment())

    def cut_link(self, node):
        _in_network(self._switch, "ip", "link", "set", f"to-{node}", "down")

    def kill(self, node):
        """All that runs on the node, but for the process that keeps its namespaces."""
        holder = Path(f"/proc/{self._holders[node]}")
        network = (holder / "ns/net").readlink()
        assert network != Path("/proc/self/ns/net").readlink()
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if process != holder and (process / "ns/net").readlink() == network:
                    os.kill(int(process.name), signal.SIGKILL)


def _in_network(pid, *command):
    subprocess.run(["nsenter", f"--target={pid}", "--net", *map(str, command)], check=True)


@contextmanager
def running_nodes(home):
    assert os.geteuid() == 0, "namespaces need root"
    assert shutil.which("ip"), "install iproute2"
    addresses = {name: f"10.77.0.{number}" for number, name in enumerate(NAMES, 1)}
    hosts = "".join(f"{address} {name}\n" for name, address in addresses.items())
    (home / "hosts").write_text(f"127.0.0.1 localhost\n{hosts}")
    (home / "remote-shell").write_text(_REMOTE_SHELL.format(home=shlex.quote(str(home))))
    (home / "remote-shell").chmod(0o755)
    with ExitStack() as stack:

        def hold(namespaces, script):
            command = ["unshare", *namespaces, "sh", "-c", f"{script} && {_STAY}"]
            holder = stack.enter_context(Job(command, environment()))
            holder.wait_for_output("up\n")
            return holder.process.pid

        switch = hold(["--net"], "ip link add switch type bridge && ip link set switch up")
        holders = {}
        nodes = Nodes(home, switch, holders)
        for name, address in addresses.items():
            mounts = f"mount -t tmpfs tmpfs /dev/shm && mount --bind {home}/hosts /etc/hosts"
            pid = hold(["--net", "--uts", "--ipc", "--mount"], f"hostname {name} && {mounts}")
            holders[name] = pid
            stack.callback(nodes.kill, name)
            (home / f"{name}.pid").write_text(str(pid))
            link = f"ip link add to-{name} type veth peer name eth0 netns {pid}"
            _in_network(switch, "sh", "-c", f"{link} && ip link set to-{name} master switch up")
            up = "ip link set lo up && ip link set eth0 up"
            _in_network(pid, "sh", "-c", f"ip addr add {address}/24 dev eth0 && {up}")
        yield nodes
