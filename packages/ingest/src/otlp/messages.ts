// OTLP's messages for logs, with the fields that lakegrep reads. Both encodings decode to these.

/** A 64-bit integer: a number, decimal text, or protobufjs's `Long`. */
export type Integer = number | string | { toBigInt(): bigint };
/** JSON spells ids in hex, and other bytes in Base64. */
export type Bytes = Buffer | string;
/** Protobuf's JSON allows null for any field that is not set. */
type Fields<T> = { readonly [Name in keyof T]?: T[Name] | null };

export type AnyValue = Fields<{
  stringValue: string;
  boolValue: boolean;
  intValue: Integer;
  doubleValue: number | string;
  arrayValue: Fields<{ values: readonly (AnyValue | null)[] }>;
  kvlistValue: Fields<{ values: readonly KeyValue[] }>;
  bytesValue: Bytes;
}>;

export type KeyValue = Fields<{ key: string; value: AnyValue }>;

export type LogRecord = Fields<{
  timeUnixNano: Integer;
  observedTimeUnixNano: Integer;
  severityNumber: number | string;
  severityText: string;
  body: AnyValue;
  attributes: readonly KeyValue[];
  flags: number;
  traceId: Bytes;
  spanId: Bytes;
  eventName: string;
}>;

export type ScopeLogs = Fields<{
  scope: Fields<{ name: string; version: string; attributes: readonly KeyValue[] }>;
  schemaUrl: string;
  logRecords: Iterable<LogRecord>;
}>;

export type ResourceLogs = Fields<{
  resource: Fields<{ attributes: readonly KeyValue[] }>;
  scopeLogs: Iterable<ScopeLogs>;
}>;

export type LogsRequest = Fields<{ resourceLogs: Iterable<ResourceLogs> }>;
