"""A real SLURM of one node, in a network namespace of its own, from which no port is reachable."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress

from tests.support.launching import Job, wait_for

_PROGRAMS = ("unshare", "nsenter", "ip", "mungekey", "munged", "slurmctld", "slurmd", "sbatch")
_ENDED = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL")


def _settings(home):
    settings = {
        "ClusterName": "test",
        "SlurmctldHost": "localhost(127.0.0.1)",
        "SlurmUser": "root",
        "AuthInfo": f"socket={home}/munge.sock",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "StateSaveLocation": home / "state",
        "SlurmdSpoolDir": home / "spool",
        "SlurmctldPidFile": home / "slurmctld.pid",
        "SlurmdPidFile": home / "slurmd.pid",
        "SlurmctldLogFile": home / "slurmctld.log",
        "SlurmdLogFile": home / "slurmd.log",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SchedulerParameters": "sched_interval=1,batch_sched_delay=0",
        "SlurmdParameters": "config_overrides",
        "ReturnToService": 2,
        "NodeName": "localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=8192",
        "PartitionName": "debug Nodes=ALL Default=YES State=UP",
    }
    return "".join(f"{name}={value}\n" for name, value in settings.items())


class Cluster:
    def __init__(self, namespace, environment):
        self.inside = ["nsenter", f"--net={namespace}"]
        self.environment = environment

    def call(self, *command, check=True, **variables):
        done = subprocess.run(
            [*self.inside, *map(str, command)],
            env=self.environment | variables,
            capture_output=True,
            text=True,
            timeout=60,
        )
        assert not (check and done.returncode), done.stderr
        return done.stdout.strip()

    def submit(self, *arguments, **variables):
        return self.call("sbatch", "--parsable", *arguments, **variables)

    def field(self, job, name):
        return re.search(rf"\b{name}=(\S+)", self.call("scontrol", "show", "job", job))[1]

    def has_ended(self, job):
        return self.field(job, "JobState") in _ENDED

    def wait_until_ended(self, job):
        wait_for(lambda: self.has_ended(job), pause=0.3)
        return self.field(job, "JobState")

    def hasten_requeued(self, job):
        """SLURM would wait two minutes. A start in the second of the requeue would be refused."""
        wait_for(lambda: self.field(job, "JobState") in (*_ENDED, "PENDING"), pause=0.3)
        assert self.field(job, "JobState") == "PENDING"
        self.call("scontrol", "update", f"JobId={job}", "StartTime=now+2")

    def drain(self):
        self.call("scancel", "--user=root", check=False)
        with suppress(AssertionError):
            wait_for(lambda: not self.call("squeue", "--noheader"), seconds=40, pause=0.3)


@contextmanager
def running_cluster(home, environment):
    missing = [name for name in _PROGRAMS if not shutil.which(name, path=environment["PATH"])]
    assert not missing, f"install slurm-wlm, munge and iproute2: there is no {missing[0]}"
    assert os.geteuid() == 0, "SLURM's daemons need root"
    for folder in ("state", "spool"):
        (home / folder).mkdir()
    (home / "slurm.conf").write_text(_settings(home))
    # Jobs of a real cluster around us must not be mistaken for this one's.
    environment = {k: v for k, v in environment.items() if not k.startswith(("SLURM", "SBATCH"))}
    environment["SLURM_CONF"] = str(home / "slurm.conf")
    # Open MPI passes over the loopback interface unless it is named.
    environment["OMPI_MCA_oob_tcp_if_include"] = "lo"
    # Without a second address, SLURM cannot resolve the first.
    network = "ip link set lo up && ip addr add 127.0.0.2/8 dev lo && echo up && exec sleep 3600"
    with ExitStack() as daemons:
        holder = daemons.enter_context(Job(["unshare", "--net", "sh", "-c", network], environment))
        holder.wait_for_output("up\n")
        cluster = Cluster(f"/proc/{holder.process.pid}/ns/net", environment)

        def start(*command):
            daemon = daemons.enter_context(Job([*cluster.inside, *command], environment))
            daemons.callback(daemon.process.send_signal, signal.SIGTERM)
            return daemon

        cluster.call("mungekey", "--create", f"--keyfile={home}/munge.key")
        files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munge = start("munged", "--foreground", f"--socket={home}/munge.sock", *files)
        wait_for(lambda: munge.ended or (home / "munge.sock").exists())
        assert not munge.ended, munge.output
        start("slurmctld", "-D", "-c")
        start("slurmd", "-D", "-N", "localhost")
        wait_for(lambda: cluster.call("sinfo", "-h", "-o%t", check=False) == "idle", pause=0.3)
        daemons.callback(cluster.drain)
        yield cluster
        # pytest shows this with a failed test.
        print(*(log.read_text() for log in sorted(home.glob("slurm*.log"))))
