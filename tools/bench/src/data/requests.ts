// The workload's JSON Lines as the bodies that collectors send.
import protobuf from 'protobufjs';

interface Row {
  readonly id: number;
  readonly ts: string;
  readonly level: string;
  readonly service: string;
  readonly host: string;
  readonly message: string;
  readonly error_detail: string | null;
}

const LF = 0x0a;

/** Cuts after the first line end past each `size` bytes. */
export function bodiesOf(lines: Buffer, size: number): Buffer[] {
  const bodies = [];
  for (let start = 0; start < lines.length;) {
    const end = lines.indexOf(LF, start + size) + 1 || lines.length;
    bodies.push(lines.subarray(start, end));
    start = end;
  }
  return bodies;
}

/** The same rows as one request in OTLP's protobuf. The message is the body, and most others are attributes. */
export function asOtlp(lines: Buffer): Uint8Array {
  const writer = protobuf.Writer.create();
  const open = (field: number): protobuf.Writer => writer.uint32((field << 3) | 2);
  const value = (field: number, text: string): void => {
    open(field).fork();
    open(1).string(text).ldelim();
  };
  open(1).fork();
  open(2).fork();
  for (const line of lines.toString().trimEnd().split('\n')) {
    const { ts, level, message, ...attributes } = JSON.parse(line) as Row;
    open(2).fork();
    writer.uint32((1 << 3) | 1).fixed64(`${Date.parse(ts)}000000`);
    open(3).string(level);
    value(5, message);
    for (const [key, each] of Object.entries(attributes)) {
      if (each === null) continue;
      open(6).fork();
      open(1).string(key);
      value(2, String(each));
      writer.ldelim();
    }
    writer.ldelim();
  }
  return writer.ldelim().ldelim().finish();
}
