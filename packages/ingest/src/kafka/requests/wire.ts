// Kafka's encoding. From a request's first "flexible" version, lengths are compact and structs end in tagged fields.
import { type Reader, Writer } from '@platformatic/kafka';

/** A kind of request, with the versions of it that lakegrep can write and read. */
export interface RequestKind {
  readonly name: string;
  readonly key: number;
  readonly oldest: number;
  readonly newest: number;
  readonly firstFlexible: number;
}

export interface Request<Answer> extends RequestKind {
  write(fields: FieldWriter, version: number): void;
  /** It may stop once it has what it needs. */
  read(fields: FieldReader, version: number): Answer;
}

export class FieldWriter {
  readonly plain = Writer.create();

  constructor(private readonly isFlexible: boolean) {}

  string(text: string): void {
    this.plain.appendString(text, this.isFlexible);
  }

  bytes(bytes: Buffer): void {
    this.plain.appendBytes(bytes, this.isFlexible);
  }

  structs<T>(items: readonly T[], write: (item: T) => void): void {
    this.plain.appendArray([...items], (_, item) => write(item), this.isFlexible, this.isFlexible);
  }
}

export class FieldReader {
  constructor(
    readonly plain: Reader,
    private readonly isFlexible: boolean,
  ) {}

  /** Null is read as empty, here and for bytes and lists. */
  string(): string {
    return this.plain.readNullableString(this.isFlexible) ?? '';
  }

  bytes(): Buffer {
    return this.plain.readBytes(this.isFlexible);
  }

  int32s(): number[] {
    return this.plain.readArray((reader) => reader.readInt32(), this.isFlexible, false);
  }

  /** The client's `readArray` loses its place at a struct that has tagged fields. */
  structs<T>(read: () => T): T[] {
    const { plain, isFlexible } = this;
    const readWithTags = (): T => {
      const struct = read();
      for (let tags = isFlexible ? plain.readUnsignedVarInt() : 0; tags > 0; tags--) {
        plain.readUnsignedVarInt();
        plain.skip(plain.readUnsignedVarInt());
      }
      return struct;
    };
    return plain.readArray(readWithTags, isFlexible, false);
  }
}
