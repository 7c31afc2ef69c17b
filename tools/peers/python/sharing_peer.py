"""Delta Sharing's own Python client."""

import delta_sharing
import pandas as pd
import pyarrow as pa
from serve import serve

Row = dict[str, object]


def _rows(frame: pd.DataFrame) -> list[Row]:
    return pa.Table.from_pandas(frame, preserve_index=False).to_pylist()


def tables(profile: str) -> list[list[str]]:
    """The tables' names, found schema by schema and then all at once."""
    client = delta_sharing.SharingClient(profile)
    schemas = [schema for share in client.list_shares() for schema in client.list_schemas(share)]
    walked = [table for schema in schemas for table in client.list_tables(schema)]
    return [
        [f"{table.share}.{table.schema}.{table.name}" for table in found]
        for found in (walked, client.list_all_tables())
    ]


def read(url: str, options: dict[str, object]) -> list[Row]:
    return _rows(delta_sharing.load_as_pandas(url, **options))


def changes(url: str, options: dict[str, object]) -> list[Row]:
    return _rows(delta_sharing.load_table_changes_as_pandas(url, **options))


def version(url: str) -> int:
    return delta_sharing.get_table_version(url)


serve(changes, read, tables, version)
