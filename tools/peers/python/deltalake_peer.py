"""The deltalake package and pyarrow, as a second writer and reader of Delta and Parquet."""

from pathlib import Path

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet
from deltalake import DeltaTable, QueryBuilder, Schema, WriterProperties, write_deltalake
from serve import serve

Row = dict[str, object]


def write(
    table: str,
    rows: list[Row],
    types: dict[str, str] | None = None,
    properties: dict[str, object] | None = None,
    **options: object,
) -> None:
    """`types` gives pyarrow's names for the types of all columns. Without it they are inferred."""
    writer = WriterProperties(**properties) if properties else None
    write_deltalake(table, _to_arrow(rows, types), writer_properties=writer, **options)


def create(table: str, schema: str, **options: object) -> None:
    DeltaTable.create(table, Schema.from_json(schema), **options)


def write_logs(table: str, source: str) -> None:
    """Writes the reference workload, with every one of deltalake's defaults."""
    texts = [
        (name, pa.string()) for name in ("level", "service", "host", "message", "error_detail")
    ]
    schema = pa.schema([("id", pa.int64()), ("ts", pa.timestamp("us", "UTC")), *texts])
    options = pyarrow.json.ParseOptions(explicit_schema=schema)
    write_deltalake(table, pyarrow.json.open_json(source, parse_options=options))


def write_parquet(
    path: str, rows: list[Row], types: dict[str, str] | None = None, **options: object
) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    pyarrow.parquet.write_table(_to_arrow(rows, types), path, **options)


def read_parquet(path: str) -> list[Row]:
    """Reads a file, or a folder of them."""
    table = pyarrow.parquet.read_table(path, coerce_int96_timestamp_unit="us")
    return table.to_pylist(maps_as_pydicts="strict")


def query(table: str, sql: str = "SELECT * FROM t") -> list[Row]:
    result = QueryBuilder().register("t", DeltaTable(table)).execute(sql).read_all()
    return pa.table(result).to_pylist(maps_as_pydicts="strict")


def files(table: str) -> list[str]:
    return DeltaTable(table).file_uris()


def delete(table: str, where: str) -> None:
    DeltaTable(table).delete(where)


def update(table: str, where: str, values: Row) -> None:
    DeltaTable(table).update(new_values=values, predicate=where)


def compact(table: str) -> None:
    DeltaTable(table).optimize.compact()


def checkpoint(table: str) -> None:
    DeltaTable(table).create_checkpoint()


def add_constraint(table: str, name: str, condition: str) -> None:
    DeltaTable(table).alter.add_constraint({name: condition})


def vacuum(table: str) -> list[str]:
    """The harshest kind: no retention, and every file that the log does not name."""
    return DeltaTable(table).vacuum(0, dry_run=False, enforce_retention_duration=False, full=True)


def _to_arrow(rows: list[Row], types: dict[str, str] | None) -> pa.Table:
    return pa.Table.from_pylist(rows, schema=pa.schema(types.items()) if types else None)


serve(
    add_constraint,
    checkpoint,
    compact,
    create,
    delete,
    files,
    query,
    read_parquet,
    update,
    vacuum,
    write,
    write_logs,
    write_parquet,
)
