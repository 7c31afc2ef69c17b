"""Answers calls that come as JSON lines on standard input, until it closes."""

import base64
import datetime
import decimal
import json
import os
import sys
from collections.abc import Callable


def serve(*operations: Callable[..., object]) -> None:
    by_name = {operation.__name__: operation for operation in operations}
    # Engines print what they like, so answers get a descriptor of their own.
    with os.fdopen(3, "w") as answers:
        for line in sys.stdin.buffer:
            call = json.loads(line)
            try:
                result = by_name[call["operation"]](**call["arguments"])
                answer = json.dumps({"result": result}, default=_as_json)
            except Exception as error:
                answer = json.dumps({"error": f"{type(error).__name__}: {error}"})
            print(answer, file=answers, flush=True)


def _as_json(value: object) -> str:
    """Spells values as lakegrep's JSON does, except that a decimal is a string."""
    if isinstance(value, datetime.datetime):
        unit = "microseconds" if value.microsecond % 1000 else "milliseconds"
        if value.tzinfo is None:
            return value.isoformat(timespec=unit)
        return value.astimezone(datetime.UTC).isoformat(timespec=unit).replace("+00:00", "Z")
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, decimal.Decimal):
        return format(value, "f")
    if isinstance(value, bytes | bytearray):
        return base64.b64encode(value).decode()
    raise TypeError(f"{type(value).__name__} has no JSON form")
