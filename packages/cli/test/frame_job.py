"""Prints what DataFrames of matches hold. It takes a table of logs, one of all types, and an id."""

import json
import sys
from datetime import UTC, datetime

import lakegrep
from pyspark.sql import SparkSession
from pyspark.sql.functions import struct, to_json

logs, types, request = sys.argv[1:]
spark = SparkSession.builder.config("spark.sql.shuffle.partitions", 2).getOrCreate()
spark.conf.set("spark.sql.session.timeZone", "UTC")


def code_of(pattern: str, table: str, **options: object) -> str:
    try:
        return str(lakegrep.search(spark, pattern, table, **options))
    except lakegrep.LakegrepError as error:
        return error.code


hits = lakegrep.search(spark, "AB1", logs, columns=["msg"], ignore_case=True)
owners = spark.createDataFrame([("a", "Ada"), ("b", "Bo")], "host string, owner string")
one = lakegrep.search(spark, request, logs, columns="msg", select=["id"])
none = lakegrep.search(spark, "-nowhere-", logs, at_time=datetime.now(UTC))
listed = lakegrep.search(spark, [request, "no\nwhere"], logs, whole=True, matches=True)
narrowed = lakegrep.search(spark, ["8", "9"], logs, columns="id", numbers=True, not_="9")
typed = lakegrep.search(spark, "needle", types)
answers = {
    "byOwner": dict(hits.join(owners, "host").groupBy("owner").count().collect()),
    "one": {"tasks": one.rdd.getNumPartitions(), "ids": [row.id for row in one.collect()]},
    "listed": [[row.id, *row["_matches"][0]] for row in listed.collect()],
    "narrowed": [row.id for row in narrowed.collect()],
    "none": {"columns": none.columns, "count": none.count()},
    "types": typed.schema.simpleString(),
    "typed": [json.loads(text) for (text,) in typed.select(to_json(struct("*"))).collect()],
    "errors": [code_of("x", logs, columns=["nope"]), code_of("x", logs, mode="glob")],
}
print("ANSWERS", json.dumps(answers))
