import { invalidArgument } from '@lakegrep/core/internal';

/** By Spark's option names, in any case. `docs/kafka.md` lists them. */
export type KafkaSettings = Readonly<Record<string, string>>;

const NAMES = [
  'kafka.bootstrap.servers',
  'kafka.security.protocol',
  'kafka.sasl.mechanism',
  'kafka.sasl.username',
  'kafka.sasl.password',
  'kafka.sasl.jaas.config',
  'kafka.ssl.ca.location',
  'kafka.ssl.certificate.location',
  'kafka.ssl.key.location',
  'kafka.ssl.key.password',
  'kafka.client.id',
  'kafka.isolation.level',
  'kafka.request.timeout.ms',
  'startingOffsets',
  'failOnDataLoss',
] as const;

export type SettingName = (typeof NAMES)[number];

/** Their names are checked at once, and each value when it is asked for. */
export class CheckedSettings {
  readonly #values = new Map<SettingName, string>();

  constructor(given: KafkaSettings) {
    for (const [spelling, value] of Object.entries(given)) {
      const name = NAMES.find((known) => known.toLowerCase() === spelling.toLowerCase());
      if (!name)
        throw invalidArgument(`Kafka has no setting ${spelling}. It has ${NAMES.join(', ')}.`);
      if (typeof value !== 'string') throw invalidArgument(`${name} must be given as a string.`);
      this.#values.set(name, value);
    }
  }

  text(name: SettingName): string | undefined {
    return this.#values.get(name);
  }

  choice<const T extends string>(name: SettingName, choices: readonly T[]): T | undefined {
    const value = this.text(name);
    const chosen = choices.find((choice) => choice.toLowerCase() === value?.toLowerCase());
    if (value === undefined || chosen) return chosen;
    throw invalidArgument(`${name} cannot be '${value}'. It is one of ${choices.join(', ')}.`);
  }

  milliseconds(name: SettingName): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    if (/^[1-9]\d{0,8}$/.test(value)) return Number(value);
    throw invalidArgument(
      `${name} cannot be '${value}'. It is a whole number from 1 to 999999999.`,
    );
  }

  /** The first that is given of those whose names start so. */
  firstOf(prefix: string): SettingName | undefined {
    return [...this.#values.keys()].find((name) => name.startsWith(prefix));
  }
}
