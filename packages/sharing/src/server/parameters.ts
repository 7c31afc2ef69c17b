import { json, parseDate } from '@lakegrep/core/internal';
import { Refusal } from './refusal.js';

/** A request's body or query string. Null and absent are the same. */
export class RequestParameters {
  readonly #values: json.JsonObject;

  constructor(values: unknown = {}) {
    if (!json.isObject(values)) throw new Refusal(400, 'The body must be a JSON object.');
    this.#values = values;
  }

  raw(name: string): unknown {
    return this.#values[name] ?? undefined;
  }

  text(name: string): string | undefined {
    return this.#read(name, 'a string', (value) => (typeof value === 'string' ? value : undefined));
  }

  count(name: string): number | undefined {
    return this.#read(name, 'a whole number of 0 or more', (value) =>
      (typeof value === 'number' || typeof value === 'string') && /^\d{1,15}$/.test(String(value))
        ? Number(value)
        : undefined,
    );
  }

  time(name: string): Date | undefined {
    return this.#read(name, 'a time such as 2026-01-31T08:00:00Z', (value) =>
      typeof value === 'string' ? parseDate(value) : undefined,
    );
  }

  flag(name: string): boolean {
    const value = this.raw(name);
    return value === true || (typeof value === 'string' && value.toLowerCase() === 'true');
  }

  /** Gives the one of them that is there, if any is. */
  oneOf(...names: string[]): string | undefined {
    const [first, second] = names.filter((name) => this.raw(name) !== undefined);
    if (second) throw new Refusal(400, `Give only one of ${names.join(', ')}.`);
    return first;
  }

  #read<T>(name: string, wanted: string, read: (value: unknown) => T | undefined): T | undefined {
    const given = this.raw(name);
    const value = given === undefined ? undefined : read(given);
    if (given === undefined || value !== undefined) return value;
    throw new Refusal(400, `${name} must be ${wanted}.`);
  }
}
