"""Spark with Delta Lake, in local mode. Its arguments are the jars' folder and a scratch folder."""

import sys
from datetime import UTC
from pathlib import Path

from pyspark.sql import SparkSession
from serve import serve

jars, scratch = map(Path, sys.argv[1:])
settings = {
    "spark.master": "local[2]",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.extraClassPath": str(jars / "*"),
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
    "spark.ui.enabled": "false",
    "spark.local.dir": str(scratch),
    "spark.sql.warehouse.dir": str(scratch / "warehouse"),
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.shuffle.partitions": "2",
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
    "spark.sql.sources.parallelPartitionDiscovery.parallelism": "2",
    "spark.databricks.delta.snapshotPartitions": "1",
    "spark.databricks.delta.retentionDurationCheck.enabled": "false",
}
spark = SparkSession.builder.config(map=settings).getOrCreate()


def sql(statement: str) -> list[dict[str, object]]:
    frame = spark.sql(statement)
    rows = [row.asDict(recursive=True) for row in frame.collect()]
    # PySpark gives instants in the process's zone, which is UTC, without saying so.
    for name in [name for name, kind in frame.dtypes if kind == "timestamp"]:
        for row in rows:
            row[name] = row[name] and row[name].replace(tzinfo=UTC)
    return rows


serve(sql)
spark.stop()
