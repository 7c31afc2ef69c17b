"""The matches of a lakegrep search, as a Spark DataFrame.

    hits = lakegrep.search(spark, "connection refused", "s3://bucket/logs", columns=["message"])
    hits.groupBy("host").count().show()

The `lakegrep` command plans the search on the driver. Executors read only the pages that the
indexes do not rule out. They need Node.js and pyarrow, and the rest is shipped with the job.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime
from typing import IO, TYPE_CHECKING, Literal

from pyspark import SparkContext, SparkFiles, TaskContext, cloudpickle
from pyspark.sql import DataFrame, SparkSession, types

if TYPE_CHECKING:
    import pyarrow

__all__ = ["LakegrepError", "search"]

_PLAN_VERSION = 1
_MODE_FLAGS = {"substring": [], "word": ["--word"], "regex": ["--regex"]}
#: Substitutes for the types that Spark lacks or names differently.
_STAND_INS = {
    "uuid": "string",
    "time": "string",
    "timestamp_ns": "timestamp",
    "timestamp_ntz_ns": "timestamp_ntz",
}

# This file's functions are pickled with each task, so executors do not need the file.
cloudpickle.register_pickle_by_value(sys.modules[__name__])


class LakegrepError(Exception):
    """An error whose message is `[CODE] what is wrong, and what to do`."""

    @property
    def code(self) -> str:
        return str(self)[1:].partition("]")[0]


def search(
    spark: SparkSession,
    pattern: str | Sequence[str],
    table: str | os.PathLike[str],
    *,
    columns: Sequence[str] = (),
    select: Sequence[str] = (),
    mode: Literal["substring", "word", "regex"] = "substring",
    ignore_case: bool = False,
    whole: bool = False,
    matches: bool = False,
    since: str | date | None = None,
    until: str | date | None = None,
    time_column: str | None = None,
    at_version: int | None = None,
    at_time: str | date | None = None,
    index_dir: str | None = None,
    use_index: bool = True,
    smart_case: bool = False,
    invert: bool = False,
    and_: Sequence[str] = (),
    not_: Sequence[str] = (),
    cidr: Sequence[str] = (),
    numbers: bool = False,
    keys: bool = False,
) -> DataFrame:
    """Returns the rows of `table` that contain `pattern`, or any pattern in a list.

    The result is fixed at the table version of this call. The options correspond to the flags of
    `lakegrep search`.
    """
    if mode not in _MODE_FLAGS:
        modes = " or ".join(_MODE_FLAGS)
        raise LakegrepError(f"[INVALID_ARGUMENT] mode must be {modes}, not {mode}.")
    valued = [
        *(("column", name) for name in _names(columns)),
        *(("and", text) for text in _names(and_)),
        *(("not", text) for text in _names(not_)),
        *(("cidr", text) for text in _names(cidr)),
        ("select", ",".join(_names(select)) or None),
        ("since", since),
        ("until", until),
        ("time-column", time_column),
        ("at-version", at_version),
        ("at-time", at_time),
        ("index-dir", index_dir),
    ]
    flags = [f"--{name}={_spelt(value)}" for name, value in valued if value is not None]
    flags += ["--smart-case"] * smart_case + ["--invert-match"] * invert
    flags += ["--numbers"] * numbers + ["--keys"] * keys
    flags += _MODE_FLAGS[mode] + ["--ignore-case"] * ignore_case + ["--no-index"] * (not use_index)
    flags += ["--whole"] * whole + ["--matches"] * matches + ["--json-patterns=-"]
    patterns = json.dumps(list(_names(pattern)))
    header, *parcels = _command(["search", "--spark-plan", *flags, "--", str(table)], patterns)

    plan = json.loads(header)
    if plan["version"] != _PLAN_VERSION:
        advice = "Use the file whose path `lakegrep spark-module` prints."
        raise LakegrepError(f"[SPARK_FAILURE] lakegrep.py is from another release. {advice}")
    schema = types.StructType.fromJson(_spark_type({"kind": "struct", "fields": plan["fields"]}))
    if not parcels:
        return spark.createDataFrame([], schema)
    _ship(spark.sparkContext, plan["files"])
    tasks = spark.sparkContext.parallelize([(parcel,) for parcel in parcels], len(parcels))
    frame = spark.createDataFrame(tasks, "parcel string")
    return frame.mapInArrow(lambda batches: _rows(batches, schema), schema)


def _names(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _spelt(value: object) -> str:
    """A datetime with no zone is in local time, as it is to PySpark."""
    return value.astimezone().isoformat() if isinstance(value, datetime) else str(value)


def _command(arguments: list[str], given: str) -> list[str]:
    command = os.environ.get("LAKEGREP_COMMAND", "lakegrep")
    try:
        done = subprocess.run(
            [command, *arguments], input=given, capture_output=True, encoding="utf-8"
        )
    except OSError as error:
        advice = "Put lakegrep on the PATH, or set LAKEGREP_COMMAND to its path."
        raise LakegrepError(f"[SPARK_FAILURE] {command} cannot be run. {advice}") from error
    if done.returncode != 0:
        raise _failure(done.stderr, done.returncode)
    for warning in done.stderr.splitlines():
        warnings.warn(warning.removeprefix("Warning: "), stacklevel=3)
    # Column names in the first line can contain characters that `splitlines` treats as line ends.
    return done.stdout.rstrip("\n").split("\n")


def _spark_type(of: dict) -> object:
    """Converts a lakegrep type to Spark's JSON. All is nullable, as when Spark reads files."""
    kind = of["kind"]
    if kind == "struct":
        fields = [
            {"name": f["name"], "type": _spark_type(f["type"]), "nullable": True, "metadata": {}}
            for f in of["fields"]
        ]
        return {"type": kind, "fields": fields}
    if kind == "array":
        return {"type": kind, "elementType": _spark_type(of["element"]), "containsNull": True}
    if kind == "map":
        key, value = _spark_type(of["key"]), _spark_type(of["value"])
        return {"type": kind, "keyType": key, "valueType": value, "valueContainsNull": True}
    if kind == "decimal":
        return f"decimal({of['precision']},{of['scale']})"
    return _STAND_INS.get(kind, kind)


def _ship(context: SparkContext, files: Sequence[str]) -> None:
    shipped = {path.rpartition("/")[2] for path in context.listFiles}
    for path in files:
        if os.path.basename(path) not in shipped:
            context.addFile(path)


def _rows(
    batches: Iterator[pyarrow.RecordBatch], schema: types.StructType
) -> Iterator[pyarrow.RecordBatch]:
    """On an executor: runs some tasks and yields their rows."""
    import pyarrow
    from pyspark.sql.pandas.types import to_arrow_schema

    wanted = to_arrow_schema(schema)
    for parcel in (parcel for batch in batches for parcel in batch.column(0).to_pylist()):
        with _output_of(parcel) as output:
            for rows in pyarrow.ipc.open_stream(output):
                # Only nanoseconds can be lost.
                columns = [rows[at].cast(kind, safe=False) for at, kind in enumerate(wanted.types)]
                yield pyarrow.RecordBatch.from_arrays(columns, schema=wanted)


@contextmanager
def _output_of(parcel: str) -> Iterator[IO[bytes]]:
    """On an executor: runs one task in Node.js. A task's failure replaces any other error."""
    node = os.environ.get("LAKEGREP_NODE", "node")
    # The addon is found beside the program, even if Spark has symlinked both files.
    command = [node, "--preserve-symlinks-main", SparkFiles.get("lakegrep-executor.cjs")]
    environment = {**os.environ, "RAYON_NUM_THREADS": str(TaskContext.get().cpus())}
    with tempfile.TemporaryFile() as errors:
        try:
            pipe = subprocess.PIPE
            child = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=errors, env=environment
            )
        except OSError as error:
            advice = "Install Node.js there, or set spark.executorEnv.LAKEGREP_NODE to its path."
            raise LakegrepError(
                f"[SPARK_FAILURE] An executor cannot run {node}. {advice}"
            ) from error

        def check() -> None:
            while child.stdout.read(1 << 16):
                pass
            if child.wait() != 0:
                errors.seek(0)
                raise _failure(errors.read().decode(errors="replace"), child.returncode) from None

        try:
            with suppress(BrokenPipeError):
                child.stdin.write(parcel.encode() + b"\n")
                child.stdin.flush()
            yield child.stdout
        except Exception:
            check()
            raise
        else:
            check()
        finally:
            child.kill()
            with suppress(BrokenPipeError):
                child.communicate()


def _failure(said: str, status: int) -> LakegrepError:
    if coded := re.search(r"^\[[A-Z_]+\] .*", said, re.MULTILINE):
        return LakegrepError(coded[0])
    cause = re.search(r"^\w*Error\b.{0,300}", said, re.MULTILINE)
    return LakegrepError(
        f"[SPARK_FAILURE] Node.js ended with status {status}. {cause[0] if cause else said[-300:]} "
        "Executors need Node.js 20.19 or later, and the driver needs the addon for their platform."
    )
