import { deserialize, serialize } from 'node:v8';
import type { ClusterTask } from '@lakegrep/query/internal/cluster';

/** All that an executor is told. */
export interface Parcel {
  readonly task: ClusterTask;
  /** How many bytes of rows it may send back. Without this, it streams them all as Arrow. */
  readonly room?: number;
  readonly environment: Readonly<Record<string, string | undefined>>;
}

/** The stores' settings that mean the same on any machine: none of them names a file. */
const STORE_VARIABLES = [
  /^AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN|(DEFAULT_)?REGION|ENDPOINT_URL(_S3)?|S3_FORCE_PATH_STYLE)$/,
  /^AZURE_STORAGE_/,
  /^(AWS|AZURE|GS)_NO_SIGN_REQUEST$/,
  /^STORAGE_EMULATOR_HOST$/,
];

export function pack(task: ClusterTask, room?: number): string {
  const carried = Object.entries(process.env).filter(([name]) =>
    STORE_VARIABLES.some((form) => form.test(name)),
  );
  // A key and a token that come from different machines are of no use together.
  const unset = process.env.AWS_ACCESS_KEY_ID
    ? ([
        ['AWS_SESSION_TOKEN', ''],
        ['AWS_PROFILE', ''],
      ] as const)
    : [];
  const parcel: Parcel = { task, room, environment: Object.fromEntries([...unset, ...carried]) };
  return toLine(parcel);
}

/** Parcels and results cross Python and Spark as lines of ASCII, which neither looks into. */
export function toLine(value: unknown): string {
  return serialize(value).toString('base64');
}

export function fromLine(line: string): unknown {
  return deserialize(Buffer.from(line, 'base64'));
}
