"""A real SLURM of one node, with all its files in one folder."""

import os
import secrets
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

CONFIGURATION = """
ClusterName=spingem
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
# No control groups, which belong to the machine.
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
# The node claims these resources whatever the machine has.
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=all Nodes=localhost Default=YES
"""


class CannotStart(Exception):
    """It says what stopped the daemon."""


@contextmanager
def started(folder):
    """While this lasts, SLURM's commands in this process's children speak to this cluster."""
    if refusal := os.environ.get("NO_NAMESPACES"):
        raise CannotStart(f"SLURM is started only in namespaces of its own: {refusal}")
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        raise CannotStart("this process is on a network; start it with tests/cluster/run")
    for name in ("state", "spool"):
        (folder / name).mkdir()
    (key := folder / "munge.key").touch(0o600)
    key.write_bytes(secrets.token_bytes(128))
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    munged = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
    with ExitStack() as daemons:
        for command, ready in [
            (munged, (folder / "munge.socket").exists),
            (["slurmctld", "-D"], lambda: "is UP" in _ask("scontrol", "ping")),
            (["slurmd", "-D"], lambda: _ask("sinfo", "--noheader", "--format=%T") == "idle"),
        ]:
            daemons.enter_context(_daemon(command, ready, folder / f"{command[0]}.log"))
        yield


def submit(script):
    """The job's number."""
    command = ["sbatch", "--parsable", script.name]
    return subprocess.check_output(command, cwd=script.parent, text=True).strip()


def cancel(job):
    subprocess.run(["scancel", job], check=True)


def states(folder):
    """The state of each job that was submitted from this folder, by its number."""
    listing = _ask("squeue", "--noheader", "--array", "--states=all", "--format=%i %T %Z")
    jobs = (line.split(maxsplit=2) for line in listing.splitlines())
    return {job: state for job, state, place in jobs if place == str(folder)}


def clear():
    subprocess.run(["scancel", "--partition=all"], check=True)


def _ask(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@contextmanager
def _daemon(command, ready, log):
    name = command[0]
    if not shutil.which(name):
        raise CannotStart(f"{name} is not installed: apt-get install slurm-wlm munge")
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        try:
            deadline = time.monotonic() + 60
            while not ready():
                if process.poll() is not None:
                    raise CannotStart(f"{name} exited with {process.poll()}:\n{log.read_text()}")
                if time.monotonic() > deadline:
                    raise CannotStart(f"{name} was not ready in a minute:\n{log.read_text()}")
                time.sleep(0.2)
            yield
        finally:
            process.kill()
