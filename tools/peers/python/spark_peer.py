"""Spark with Delta and Iceberg, in local mode. Its arguments are a jar and a scratch folder."""

import json
import sys
import threading
from base64 import b64encode
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from socketserver import StreamRequestHandler, ThreadingUnixStreamServer
from uuid import uuid4

from pyspark.errors import PySparkException
from pyspark.sql import Row, SparkSession
from pyspark.sql.types import DataType, TimestampType
from serve import answer_calls, serve

jars, scratch = map(Path, sys.argv[1:])
settings = {
    "spark.master": "local[2]",
    "spark.driver.memory": "2g",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.extraClassPath": str(jars / "*"),
    # The tables are tiny, so compiling and adapting plans would take longer than running them.
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m "
    "-XX:+UseSerialGC -Xms2g",
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.constraintPropagation.enabled": "false",
    "spark.sql.lightweightPlanChangeValidation": "false",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
    "spark.broadcast.compress": "false",
    "spark.shuffle.compress": "false",
    # Nobody looks at its records of past work, which it keeps even with no page.
    "spark.ui.enabled": "false",
    "spark.sql.ui.explainMode": "simple",
    "spark.sql.ui.retainedExecutions": "10",
    "spark.ui.retainedJobs": "10",
    "spark.ui.retainedStages": "10",
    "spark.local.dir": str(scratch),
    "spark.sql.warehouse.dir": str(scratch / "warehouse"),
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.shuffle.partitions": "2",
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension,"
    "org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
    "spark.sql.sources.parallelPartitionDiscovery.parallelism": "2",
    "spark.databricks.delta.snapshotPartitions": "1",
    "spark.databricks.delta.retentionDurationCheck.enabled": "false",
}


class Current(threading.local):
    """Each client of a shared Spark has a thread and a session of its own."""

    spark = SparkSession.builder.config(map=settings).getOrCreate()


current = Current()


def sql(statement: str) -> list[dict[str, object]]:
    frame = current.spark.sql(statement)
    rows = [row.asDict(recursive=True) for row in frame.collect()]
    # PySpark gives instants in the process's zone, which is UTC, without saying so.
    for name in [name for name, kind in frame.dtypes if kind == "timestamp"]:
        for row in rows:
            row[name] = row[name] and row[name].replace(tzinfo=UTC)
    return rows


def answer(query: str) -> dict[str, object]:
    """Its types and its values, spelt as lakegrep's JSON spells them, or else why it failed."""
    try:
        frame = current.spark.sql(query)
        fields = frame.schema.fields
        frame = frame.toDF(*(f"c{at}" for at in range(len(fields))))
        as_text = [
            column.cast("string") if "Interval" in type(field.dataType).__name__ else column
            for column, field in zip(map(frame.__getitem__, frame.columns), fields, strict=True)
        ]
        rows = frame.select(*as_text).collect()
    except PySparkException as error:
        return {"condition": error.getCondition() or type(error).__name__}
    return {
        "types": [field.dataType.simpleString() for field in fields],
        "rows": [[_spelt(v, f.dataType) for v, f in zip(row, fields, strict=True)] for row in rows],
    }


def _spelt(value: object, kind: DataType) -> object:
    """Every number is text, so that no digit is lost on the way."""
    match value:
        case Row():
            return {f.name: _spelt(v, f.dataType) for v, f in zip(value, kind.fields, strict=True)}
        case list():
            return [_spelt(item, kind.elementType) for item in value]
        case dict():
            return {_spelt(k, kind.keyType): _spelt(v, kind.valueType) for k, v in value.items()}
        case bytes() | bytearray():
            return b64encode(value).decode()
        case datetime():
            digits = "microseconds" if value.microsecond % 1000 else "milliseconds"
            return value.isoformat(timespec=digits) + ("Z" if kind == TimestampType() else "")
        case None | bool():
            return value
        case float():
            return json.dumps(value)
        case Decimal():
            return f"{value:f}"
    return str(value)


def add_iceberg_catalog(name: str, options: dict[str, str]) -> None:
    current.spark.conf.set(f"spark.sql.catalog.{name}", "org.apache.iceberg.spark.SparkCatalog")
    for key, value in options.items():
        current.spark.conf.set(f"spark.sql.catalog.{name}.{key}", value)


def delete_by_equality(name: str, column: str, values: list[object]) -> None:
    """Commits an equality delete to an unpartitioned table, which no Spark statement does."""
    jvm = current.spark.sparkContext._jvm
    iceberg = jvm.org.apache.iceberg
    table = iceberg.spark.Spark3Util.loadIcebergTable(current.spark._jsparkSession, name)
    schema = table.schema().select([column])
    ids = current.spark.sparkContext._gateway.new_array(jvm.int, 1)
    ids[0] = schema.findField(column).fieldId()

    factory = iceberg.data.GenericAppenderFactory(table.schema(), table.spec(), ids, schema, None)
    output = table.io().newOutputFile(f"{table.location()}/data/equality-{uuid4()}.parquet")
    plain = iceberg.encryption.EncryptedFiles.plainAsEncryptedOutput(output)
    writer = factory.newEqDeleteWriter(plain, iceberg.FileFormat.PARQUET, None)
    for value in values:
        record = iceberg.data.GenericRecord.create(schema)
        record.setField(column, value)
        writer.write(record)
    writer.close()
    table.newRowDelta().addDeletes(writer.toDeleteFile()).commit()


OPERATIONS = (add_iceberg_catalog, answer, delete_by_equality, sql)


class Client(StreamRequestHandler):
    def handle(self) -> None:
        current.spark = Current.spark.newSession()
        # Delta and Iceberg look for the session of the thread that calls them.
        session = current.spark._jsparkSession
        current.spark._jvm.SparkSession.setActiveSession(session)
        answer_calls(self.rfile, self.wfile, OPERATIONS)


def share(address: str) -> None:
    """Also answers calls on a Unix socket, in a new session for each connection."""
    server = ThreadingUnixStreamServer(address, Client)
    server.daemon_threads = True
    threading.Thread(target=server.serve_forever, daemon=True).start()


serve(*OPERATIONS, share)
Current.spark.stop()
