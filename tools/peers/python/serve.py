"""Answers calls that come as JSON lines on standard input, until it closes."""

import base64
import datetime
import decimal
import json
import os
import sys
from collections.abc import Callable, Iterable
from typing import BinaryIO


def serve(*operations: Callable[..., object]) -> None:
    # Engines print what they like, so answers get a descriptor of their own.
    with os.fdopen(3, "wb") as answers:
        answer_calls(sys.stdin.buffer, answers, operations)


def answer_calls(
    calls: BinaryIO, answers: BinaryIO, operations: Iterable[Callable[..., object]]
) -> None:
    by_name = {operation.__name__: operation for operation in operations}
    for line in calls:
        call = json.loads(line)
        try:
            result = by_name[call["operation"]](**call["arguments"])
            answer = json.dumps({"result": result}, default=_as_json)
        except Exception as error:
            answer = json.dumps({"error": f"{type(error).__name__}: {error}"})
        answers.write(f"{answer}\n".encode())
        answers.flush()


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
