"""A one-node SLURM on loopback, from Debian's slurm-wlm, which leaves /etc as it is."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

pytestmark = pytest.mark.on_request

CLIENTS = ("sacct", "sacctmgr", "sbatch", "scancel", "scontrol", "sinfo", "squeue", "srun")
CONFIG = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
AuthInfo=socket={top}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={top}/state
SlurmdSpoolDir={top}/spool
SlurmctldPidFile={top}/slurmctld.pid
SlurmdPidFile={top}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=43200
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes={host} Default=YES State=UP
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "SLURM did not start"
        time.sleep(0.5)


@pytest.fixture
def cluster(call):
    """The environment in which SLURM's commands reach this cluster and no other."""
    host = socket.gethostname().partition(".")[0]
    if os.geteuid() or not all(map(shutil.which, ("munged", "slurmctld", "slurmd"))):
        pytest.skip("needs root, and `apt-get install slurm-wlm munge`")
    if not socket.gethostbyname(host).startswith("127."):
        pytest.skip("the daemons would listen on the host's address, which is not loopback")
    with ExitStack() as stack:
        top = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, for its sockets
        config = top / "slurm.conf"
        config.write_text(CONFIG.format(host=host, top=top, ports=[free_port(), free_port()]))
        (top / "munge.key").touch(0o600)
        (top / "munge.key").write_bytes(os.urandom(128))
        for name in CLIENTS:  # Snakemake's plugin drops SLURM_CONF from the environment
            (top / name).write_text(
                f'#!/bin/sh\nSLURM_CONF={config} exec {shutil.which(name)} "$@"'
            )
            (top / name).chmod(0o755)

        def start(*command):
            daemon = stack.enter_context(subprocess.Popen(command))
            stack.callback(daemon.terminate)

        files = (f"--{kind}-file={top}/munge.{kind}" for kind in ("key", "pid", "seed"))
        start("munged", "--foreground", "--force", f"--socket={top}/munge.socket", *files)
        wait_for((top / "munge.socket").exists)
        start("slurmctld", "-D", "-f", config)
        start("slurmd", "-D", "-f", config)
        wait_for(lambda: "idle" in subprocess.getoutput(f"{top}/sinfo"))
        stack.callback(call, top / "scancel", "--partition=main")
        yield os.environ | {"PATH": f"{top}:{os.environ['PATH']}"}


def test_the_demo_on_slurm(call, cluster, tmp_path, assert_same_as_local):
    flags = ["--profile", "slurm", "--slurm-status-command", "squeue"]
    flags += ["--slurm-init-seconds-before-status-checks", "2"]
    call(sys.executable, "-m", "pepbayes", "demo", tmp_path, *flags, env=cluster)
    states = call("squeue", "--states=all", "--noheader", "--format=%T", env=cluster).split()
    assert len(states) > 10
    assert set(states) == {"COMPLETED"}
    assert_same_as_local(tmp_path)
