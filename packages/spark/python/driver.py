"""The Spark driver for `--spark`. It runs the jobs that the lakegrep command sends over a socket.

Its arguments are the socket's path and the files to ship.
"""

from __future__ import annotations

import json
import os
import socket
import sys
from threading import Lock, Thread

from lakegrep import _output_of, _ship
from py4j.protocol import Py4JJavaError
from pyspark import SparkContext

address, *files = sys.argv[1:]
connection = socket.socket(socket.AF_UNIX)
connection.connect(address)
sending = Lock()


def send(message: dict[str, object]) -> None:
    with sending:
        connection.sendall(json.dumps(message).encode() + b"\n")


def run_task(parcel: str) -> str:
    with _output_of(parcel) as output:
        return output.read().decode()


def run_job(context: SparkContext, job: int, parcels: list[str]) -> None:
    try:
        for result in context.parallelize(parcels, len(parcels)).map(run_task).collect():
            send({"job": job, "result": result})
        send({"job": job, "cores": context.defaultParallelism})
    except Py4JJavaError as error:
        send({"error": error.java_exception.getMessage() or str(error)})
    except Exception as error:
        send({"error": str(error)})


def main() -> None:
    context = SparkContext()
    _ship(context, files)
    try:
        for line in connection.makefile():
            Thread(target=run_job, args=(context,), kwargs=json.loads(line), daemon=True).start()
    finally:
        # spark-submit stops the application once this process has gone, whatever jobs are running.
        os._exit(0)


main()
