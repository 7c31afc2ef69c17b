import { isIPv6 } from 'node:net';
import { LakegrepError } from '@lakegrep/core';

export interface BrokerAddress {
  readonly host: string;
  readonly port: number;
}

const DEFAULT_PORT = 9092;
const TOPIC_URL = /^kafka:\/\/([^/]*)\/([^/]+)\/?$/i;
const TOPIC_NAME = /^(?!\.\.?$)[\w.-]{1,249}$/;
const ADDRESS = /^(?:\[(.+)\]|([\w.-]+))(?::(\d+))?$/;

/** The servers may be left out, for `kafka.bootstrap.servers` to give. */
export function parseTopicUrl(url: string): { servers: BrokerAddress[]; topic: string } {
  const [, servers, topic] = TOPIC_URL.exec(url) ?? [];
  if (servers === undefined || topic === undefined || url.includes('@')) {
    // It is not quoted, since it may hold a password.
    const detail =
      'A Kafka source is kafka://HOST:PORT[,HOST:PORT…]/TOPIC. A user and a password go in kafka.sasl.username and kafka.sasl.password.';
    throw new LakegrepError('INVALID_ARGUMENT', detail);
  }
  if (!TOPIC_NAME.test(topic)) {
    const detail =
      "A Kafka source ends with one topic's name, which has up to 249 letters, digits, dots, underscores and hyphens.";
    throw new LakegrepError('INVALID_ARGUMENT', detail);
  }
  return { servers: parseServers(servers), topic };
}

export function parseServers(list: string): BrokerAddress[] {
  const entries = list.split(',').map((entry) => entry.trim());
  return entries.filter(Boolean).map((entry) => {
    const [, ipv6, name, digits] = ADDRESS.exec(entry) ?? [];
    const host = ipv6 !== undefined && isIPv6(ipv6) ? ipv6 : name;
    const port = Number(digits ?? DEFAULT_PORT);
    if (host !== undefined && port > 0 && port < 1 << 16) return { host, port };
    const shown = entry.replace(/.*@/s, '…@');
    const detail = `${shown} is not the address of a Kafka server, which is HOST, HOST:PORT or [IPV6]:PORT.`;
    throw new LakegrepError('INVALID_ARGUMENT', detail);
  });
}

export function formatAddress({ host, port }: BrokerAddress): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}
