// The second workload: synthetic cloud audit events, wide and nested. Most fields repeat a few
// values, some are unique to a row, and `request` and `response` differ in shape by action.
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { Random } from './random.js';

export interface EventPatterns {
  /** Each is in one row. They come from all over the table. */
  readonly requestIds: string[];
  /** Addresses, domains and hashes, of which a few are planted in rows. */
  readonly indicators: string[];
}

type Json = Record<string, unknown>;
type Action = readonly [service: string, name: string, render: () => [Json, Json | null]];

const INDICATORS = 10_000;
const PLANTED = 30;
const SAMPLED_IDS = 200;
const START = Date.UTC(2026, 0, 1);
const REGIONS = ['us-east-1', 'us-east-2', 'us-west-2', 'eu-west-1', 'eu-central-1', 'ap-south-1'];

const many = <T>(length: number, make: (at: number) => T): T[] =>
  Array.from({ length }, (_, at) => make(at));

/** The same `rows`, of 1,000 or more, and `seed` give the same bytes. */
export async function writeEvents(
  path: string,
  rows: number,
  seed: number,
): Promise<EventPatterns> {
  const cloud = new Cloud(new Random(seed));
  const indicators = many(INDICATORS, (at) => cloud.indicator(at));
  const plantEvery = Math.floor(rows / PLANTED);
  const sampleEvery = Math.floor(rows / SAMPLED_IDS);
  const requestIds: string[] = [];
  function* chunks(): Generator<string> {
    let chunk = '';
    for (let id = 0; id < rows; id++) {
      const event = cloud.event(id);
      const planted = Math.floor(id / plantEvery);
      if (id % plantEvery === plantEvery >> 1 && planted < PLANTED) {
        if (planted % 3 === 0) event.source_address = indicators[planted];
        else event.request[planted % 3 === 1 ? 'name' : 'sha256'] = indicators[planted];
      }
      if (id % sampleEvery === 0) requestIds.push(event.request_id);
      chunk += `${JSON.stringify(event)}\n`;
      if (chunk.length < 1 << 20) continue;
      yield chunk;
      chunk = '';
    }
    yield chunk;
  }
  await pipeline(chunks(), createWriteStream(path));
  return { requestIds: requestIds.sort(), indicators: indicators.sort() };
}

/** The accounts, sessions and resources that events are about. */
class Cloud {
  readonly #accounts: string[];
  readonly #roles: string[];
  readonly #addresses: string[];
  readonly #domains: string[];
  readonly #buckets: string[];
  readonly #agents: string[];
  readonly #sessions: Record<'account' | 'role' | 'name' | 'key' | 'address' | 'agent', string>[];
  readonly #actions: Action[];

  constructor(private readonly random: Random) {
    const named = (syllables: number, kinds: string[]) => (): string =>
      `${random.word(syllables)}-${random.pick(kinds)}`;
    this.#accounts = many(40, () => String(1e11 + random.int(4e9) * 200));
    this.#roles = many(300, named(2, ['deploy', 'reader', 'admin', 'batch']));
    this.#addresses = many(200_000, () => this.#address());
    this.#domains = many(50_000, () => this.#domain());
    this.#buckets = many(500, named(3, ['data', 'logs', 'assets']));
    this.#agents = many(200, () => {
      const name = random.pick(['cloud-sdk-go', 'cloud-sdk-java', 'cloud-cli', 'provisioner']);
      const version = `${1 + random.int(3)}.${random.int(40)}.${random.int(20)}`;
      return `${name}/${version} os/linux arch/${random.pick(['x86_64', 'arm64'])} retry-mode/standard`;
    });
    this.#sessions = many(2000, () => this.#session());
    this.#actions = this.#weighedActions().flatMap(([weight, ...action]) =>
      many(weight, () => action),
    );
  }

  indicator(at: number): string {
    return at % 3 === 0 ? this.#address() : at % 3 === 1 ? this.#domain() : this.random.hex(64);
  }

  event(id: number): Json & { request_id: string; request: Json } {
    const { random } = this;
    const sessions = this.#sessions;
    if (random.int(50) === 0) sessions[random.int(sessions.length)] = this.#session();
    const { account, role, name, key, address, agent } = random.pick(sessions);
    const [service, action, render] = random.pick(this.#actions);
    const [request, response] = render();
    const isDenied = random.int(100) === 0;
    const principal = `role/${account}/${role}/${name}`;
    const host = `${service}.cloud.example`;
    const issuer = { type: 'Role', name: role };
    return {
      id,
      time: new Date(START + id * 500).toISOString(),
      event_id: random.uuid(),
      request_id: random.uuid(),
      service: host,
      action,
      region: random.skewed(REGIONS),
      source_address: address,
      user_agent: agent,
      identity: { type: 'AssumedRole', principal, account, key, issuer, mfa: 'false' },
      request,
      response: isDenied ? null : response,
      error_code: isDenied ? 'AccessDenied' : null,
      error_message: isDenied ? `${principal} may not perform ${service}:${action}` : null,
      resources: [{ type: service, account }],
      tls: { version: 'TLSv1.3', cipher: 'TLS_AES_128_GCM_SHA256', host },
      read_only: action !== 'PutObject',
    };
  }

  #weighedActions(): (readonly [weight: number, ...Action])[] {
    const { random } = this;
    const bucket = (): string => random.skewed(this.#buckets);
    const object = (): Json => ({
      bucket: bucket(),
      key: `${random.word(2)}/2026/${1 + random.int(12)}/${random.word(3)}-${random.hex(8)}.parquet`,
    });
    const filter = (): Json => ({ name: 'instance-id', values: [`i-0${random.hex(16)}`] });
    const answer = (): string => random.skewed(this.#addresses);
    // prettier-ignore
    return [
      [35, 'storage', 'GetObject', () => [object(), { bytes: random.int(9e7) }]],
      [15, 'storage', 'PutObject', () => [{ ...object(), sha256: random.hex(64) }, { version: this.#code(24) }]],
      [15, 'keys', 'Decrypt', () => [{ algorithm: 'SYMMETRIC_DEFAULT', context: { bucket: bucket() } }, null]],
      [15, 'dns', 'Resolve', () => [{ name: random.skewed(this.#domains), type: random.pick(['A', 'AAAA', 'TXT']) }, { answers: many(1 + random.int(3), answer) }]],
      [10, 'identity', 'AssumeRole', () => [{ role: random.skewed(this.#roles), seconds: 3600 }, { credentials: { key: `KEY${this.#code(17)}` } }]],
      [10, 'compute', 'DescribeInstances', () => [{ filters: many(1 + random.int(2), filter) }, null]],
    ];
  }

  #session(): Record<'account' | 'role' | 'name' | 'key' | 'address' | 'agent', string> {
    const { random } = this;
    return {
      account: random.skewed(this.#accounts),
      role: random.skewed(this.#roles),
      name: random.word(4),
      key: `KEY${this.#code(17)}`,
      address: random.skewed(this.#addresses),
      agent: random.skewed(this.#agents),
    };
  }

  #address(): string {
    const { random } = this;
    return `${11 + random.int(200)}.${random.int(256)}.${random.int(256)}.${1 + random.int(254)}`;
  }

  #domain(): string {
    const { random } = this;
    return `${random.word(3 + random.int(3))}.${random.pick(['example', 'test', 'invalid'])}`;
  }

  #code(length: number): string {
    return many(length, () => this.random.pick('ABCDEFGHIJKLMNOPQRSTUVWXYZ234567')).join('');
  }
}
