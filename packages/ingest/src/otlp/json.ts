// OTLP's JSON encoding.
import type { LogsRequest } from './messages.js';

/** An integer that a double could round. This cannot match inside a string, where quotes are escaped. */
const LONG_NUMBER =
  /("(?:intValue|(?:t|observedT)imeUnixNano)"\s*:\s*)(-?[1-9]\d{15,})(?![\d.eE])/g;

/** The types of the fields are checked as they are turned into rows. */
export function requestFromJson(text: string): LogsRequest {
  const request: unknown = JSON.parse(text.replace(LONG_NUMBER, '$1"$2"'));
  if (typeof request === 'object' && request && !Array.isArray(request)) return request;
  throw new Error('it is not an object');
}
