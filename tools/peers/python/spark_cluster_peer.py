"""A standalone Spark master on loopback, with workers of one core.

Its arguments are a scratch folder and the options of its JVMs.
"""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener
from uuid import uuid4

from serve import serve

scratch = Path(sys.argv[1])
jvm_options = sys.argv[2]
spark_class = Path(sys.executable).with_name("spark-class")
environment = {
    **os.environ,
    "SPARK_DAEMON_MEMORY": "256m",
    "SPARK_DAEMON_JAVA_OPTS": f"{jvm_options} -Dspark.master.rest.enabled=false",
    "SPARK_LOCAL_DIRS": str(scratch),
}
daemons: list[subprocess.Popen] = []
addresses: dict[str, str] = {}


def _launch(name: str, *arguments: str) -> Path:
    log = scratch / f"{uuid4()}.log"
    # Spark speculates only on another host, so each daemon has a loopback address of its own.
    place = ["--host", f"127.0.0.{len(daemons) + 1}", "--port", "0", "--webui-port", "0"]
    command = [spark_class, f"org.apache.spark.deploy.{name}", *place, *arguments]
    with log.open("w") as output:
        daemons.append(
            subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        )
    return log


def _await_line(log: Path, form: str) -> str:
    while not (found := re.search(form, log.read_text())):
        if daemons[-1].poll() is not None:
            raise RuntimeError(log.read_text())
        time.sleep(0.1)
    return found[1]


def start(workers: int) -> str:
    """Gives the master's URL."""
    scratch.mkdir(parents=True, exist_ok=True)
    log = _launch("master.Master")
    addresses["master"] = _await_line(log, r"Starting Spark master at (\S+)\n")
    addresses["page"] = _await_line(log, r"MasterWebUI .* started at (\S+)\n")
    add_workers(workers)
    return addresses["master"]


def add_workers(count: int) -> None:
    size = ["--cores", "1", "--memory", "1g", "--work-dir"]
    folders = [str(scratch / str(uuid4())) for _ in range(count)]
    logs = [_launch("worker.Worker", *size, folder, addresses["master"]) for folder in folders]
    for log in logs:
        _await_line(log, r"(Successfully registered)")


def kill_worker() -> None:
    """Ends the newest worker and its executors with no warning, as the loss of a machine would."""
    daemon = daemons.pop()
    with suppress(ProcessLookupError):
        os.killpg(daemon.pid, signal.SIGKILL)
    daemon.wait()


def status() -> dict[str, object]:
    with build_opener(ProxyHandler({})).open(f"{addresses['page']}/json/") as page:
        return json.load(page)


try:
    serve(add_workers, kill_worker, start, status)
finally:
    while daemons:
        kill_worker()
