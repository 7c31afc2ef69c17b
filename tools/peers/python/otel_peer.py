"""OpenTelemetry's own Python SDK and its exporters for logs."""

import logging

from opentelemetry import trace
from opentelemetry._logs import SeverityNumber
from opentelemetry.exporter.otlp.json.http import _log_exporter as as_json
from opentelemetry.exporter.otlp.proto.http import _log_exporter as as_protobuf
from opentelemetry.sdk._logs import LoggerProvider
from opentelemetry.sdk._logs.export import BatchLogRecordProcessor
from opentelemetry.sdk.resources import Resource
from serve import serve

EXPORTERS = {"json": as_json.OTLPLogExporter, "protobuf": as_protobuf.OTLPLogExporter}


def emit(encoding: str, service: str, records: list[dict]) -> None:
    """The endpoint, the headers and the compression come from the environment."""
    logging.basicConfig()
    provider = LoggerProvider(Resource({"service.name": service}))
    provider.add_log_record_processor(BatchLogRecordProcessor(EXPORTERS[encoding]()))
    logger = provider.get_logger("checkout", "1.2")
    for record in records:
        span = trace.SpanContext(int(record["traceId"], 16), int(record["spanId"], 16), False)
        logger.emit(
            timestamp=int(record["nanos"]),
            context=trace.set_span_in_context(trace.NonRecordingSpan(span)),
            severity_number=SeverityNumber(record["severityNumber"]),
            body=record["body"],
            attributes=record["attributes"],
        )
    provider.shutdown()


serve(emit)
