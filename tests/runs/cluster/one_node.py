"""A private SLURM of one node on loopback. It needs root and Debian's SLURM packages.

`python tests/runs/cluster/one_node.py [--accounting] [COMMAND]...` starts it, runs the command or a shell,
and stops it. A job in the partition `owner` preempts those in `test`, which are cancelled, and in `requeue`.
"""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

SEARCH_PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
PACKAGES = {"munged": "munge", "slurmctld": "slurmctld", "slurmd": "slurmd", "sbatch": "slurm-client"}
ACCOUNTING_PACKAGES = {
    "slurmdbd": "slurmdbd",
    "mariadbd": "mariadb-server-core",
    "my_print_defaults": "mariadb-client-core",
}
# More than a small machine has, so that jobs really run side by side.
CPUS = 8


def obstacle(accounting: bool = False) -> str | None:
    """Why this machine cannot run the cluster, if it cannot."""
    packages = PACKAGES | (ACCOUNTING_PACKAGES if accounting else {})
    if missing := [name for program, name in packages.items() if not shutil.which(program, path=SEARCH_PATH)]:
        return f"SLURM is not installed (Debian packages: {' '.join(missing)})"
    if os.geteuid() != 0:
        return "SLURM's daemons need root"
    # The daemons listen on the address of the host's name.
    name = socket.gethostname()
    found = subprocess.run(["getent", "-s", "files", "ahostsv4", name], capture_output=True, text=True)
    if not found.stdout.startswith("127."):
        return f"/etc/hosts does not map {name} to a loopback address, so SLURM would listen on the network"
    return None


@contextmanager
def cluster(accounting: bool = False) -> Iterator[dict[str, str]]:
    """Run SLURM, and give the environment variables that lead its commands to it."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        # munged refuses a socket that some users cannot reach.
        folder.chmod(0o755)
        variables = _configure(folder, accounting)
        environment = {**os.environ, **variables, "MYSQL_UNIX_PORT": str(folder / "database.socket")}

        def ask(*command: str) -> subprocess.CompletedProcess[str]:
            return subprocess.run(command, env=environment, capture_output=True, text=True)

        def start(*command: str) -> None:
            log = stack.enter_context((folder / f"{command[0]}.log").open("w"))
            daemon = subprocess.Popen(
                command, env=environment, stdout=log, stderr=log, start_new_session=True
            )
            stack.callback(_stop, daemon)

        start(
            "munged",
            "--foreground",
            "--origin=127.0.0.1",
            *(f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")),
            f"--socket={folder}/munge.socket",
        )
        _wait(lambda: ask("munge", "--no-input", f"--socket={folder}/munge.socket").returncode == 0, folder)
        if accounting:
            database = "--no-defaults", f"--datadir={folder}/database", "--innodb-log-file-size=8M"
            ask("mariadb-install-db", *database, "--skip-test-db", "--skip-name-resolve")
            start("mariadbd", *database, "--user=root", "--skip-networking")
            _wait(lambda: ask("mariadb", "--no-defaults", "--execute=select 1").returncode == 0, folder)
            start("slurmdbd", "-D")
            _wait(
                lambda: ask("sacctmgr", "--immediate", "add", "cluster", "vaxsolve").returncode == 0, folder
            )
        start("slurmctld", "-D")
        start("slurmd", "-D", "-N", "node")
        _wait(lambda: ask("sinfo", "--noheader", "--format=%T").stdout.strip() == "idle", folder)
        try:
            yield variables
        finally:
            ask("scancel", "--me")
            _wait(lambda: not ask("squeue", "--noheader").stdout, folder)


def _configure(folder: Path, accounting: bool) -> dict[str, str]:
    key = folder / "munge.key"
    key.touch(mode=0o600)
    key.write_bytes(secrets.token_bytes(256))
    controller_port, node_port, accounts_port = _free_ports(3)
    settings = {
        "ClusterName": "vaxsolve",
        "SlurmctldHost": "localhost(127.0.0.1)",
        "SlurmctldPort": controller_port,
        "SlurmdPort": node_port,
        "CommunicationParameters": "NoInAddrAny,NoCtldInAddrAny",
        "AuthInfo": f"socket={folder}/munge.socket",
        "StateSaveLocation": folder / "controller",
        "SlurmdSpoolDir": folder / "node",
        "SlurmctldPidFile": folder / "controller.pid",
        "SlurmdPidFile": folder / "node.pid",
        # Containers offer no cgroups.
        "ProctrackType": "proctrack/linuxproc",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SchedulerParameters": "sched_interval=1,batch_sched_delay=0",
        "SlurmdParameters": "config_overrides",
        "MailProg": shutil.which("true"),
        # A busy machine may take longer than the default of 10 s.
        "MessageTimeout": 60,
        "BatchStartTimeout": 120,
        # Tests ask squeue about jobs that have ended.
        "MinJobAge": 1800,
        "NodeName": f"node NodeAddr=127.0.0.1 NodeHostname=localhost CPUs={CPUS} RealMemory=16000",
        "PreemptType": "preempt/partition_prio",
        "PreemptMode": "CANCEL",
        "PartitionName=test Nodes": "node Default=YES",
        "PartitionName=requeue Nodes": "node PreemptMode=REQUEUE",
        "PartitionName=owner Nodes": "node PriorityTier=10 PreemptMode=OFF",
    }
    if accounting:
        settings |= _configure_accounting(folder, accounts_port)
    _write(file := folder / "slurm.conf", settings)
    # Snakemake clears SLURM_CONF before it calls srun, which would then look for the machine's own cluster.
    srun = folder / "bin" / "srun"
    srun.parent.mkdir()
    srun.write_text(f'#!/bin/sh\nexport SLURM_CONF="{file}"\nexec "{shutil.which("srun")}" "$@"\n')
    srun.chmod(0o755)
    return {"SLURM_CONF": str(file), "PATH": os.pathsep.join([str(srun.parent), SEARCH_PATH])}


def _configure_accounting(folder: Path, port: int) -> dict[str, object]:
    """Writes slurmdbd's settings, and gives SLURM's. It also enforces memory limits, as cgroups would."""
    _write(
        folder / "slurmdbd.conf",
        {
            "AuthInfo": f"socket={folder}/munge.socket",
            "CommunicationParameters": "NoInAddrAny",
            "DbdHost": "localhost",
            "DbdPort": port,
            "PidFile": folder / "accounts.pid",
            "StorageType": "accounting_storage/mysql",
            "StorageHost": "localhost",
            "StorageUser": "root",
        },
    )
    (folder / "slurmdbd.conf").chmod(0o600)
    return {
        "AccountingStorageType": "accounting_storage/slurmdbd",
        "AccountingStorageHost": "localhost",
        "AccountingStoragePort": port,
        "AccountingStoragePass": folder / "munge.socket",
        "SelectTypeParameters": "CR_CPU_Memory",
        "JobAcctGatherType": "jobacct_gather/linux",
        "JobAcctGatherParams": "OverMemoryKill",
        "JobAcctGatherFrequency": "task=1",
    }


def _write(file: Path, settings: dict[str, object]) -> None:
    file.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))


def _free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in servers]


def _wait(ready: Callable[[], bool], folder: Path) -> None:
    deadline = time.monotonic() + 180
    while not ready():
        if time.monotonic() > deadline:
            logs = "\n".join(log.read_text()[-1500:] for log in folder.glob("*.log"))
            raise TimeoutError(f"SLURM did not answer. Its logs end:\n{logs}")
        time.sleep(0.2)


def _stop(daemon: subprocess.Popen[bytes]) -> None:
    daemon.terminate()
    try:
        daemon.wait(timeout=20)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


if __name__ == "__main__":
    with_accounting = sys.argv[1:2] == ["--accounting"]
    if reason := obstacle(with_accounting):
        sys.exit(reason)
    with cluster(with_accounting) as variables:
        command = sys.argv[1 + with_accounting :] or [os.environ.get("SHELL", "sh")]
        sys.exit(subprocess.call(command, env=os.environ | variables))
