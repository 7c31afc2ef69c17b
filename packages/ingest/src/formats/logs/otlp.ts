import { native } from '@lakegrep/tokenizer-native/internal';
import { column } from '../../columns/types.js';
import { OTLP_COLUMNS, OTLP_TIME } from '../../otlp/rows.js';
import type { NamedFormat } from '../log-format.js';
import type { OwnLayout } from '../text-format.js';

/** What the OpenTelemetry Collector's file exporter writes. Each document is a request in OTLP's JSON. */
export const format: NamedFormat & OwnLayout = {
  title: "OpenTelemetry's logs",
  sign: { start: /^\s*\{\s*"resourceLogs"\s*:/ },
  layoutOf({ head }, common, { timeColumn = OTLP_TIME }) {
    const into = [...new Set([OTLP_TIME, timeColumn])];
    return {
      format: {
        ...common,
        framing: { kind: native.holdsDocuments(head) ? 'documents' : 'lines' },
        isOtlp: true,
        // Every time has its year, so none is dated by `latest`.
        time: { from: OTLP_TIME, into, latest: 0 },
        carry: {},
      },
      fields: [...OTLP_COLUMNS, column(timeColumn, 'timestamp')],
      timeColumn,
    };
  },
};
