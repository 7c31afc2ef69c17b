import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

const KEYS = { Fetch: 1, ListOffsets: 2, Metadata: 3, ApiVersions: 18, SaslAuthenticate: 36 };
const NAMES = new Map(Object.entries(KEYS).map(([name, key]) => [key, name]));

/** Calls `onFrame` with each whole request or response, with its length in front. */
function eachFrame(socket, onFrame) {
  let held = Buffer.alloc(0);
  socket.on('data', (data) => {
    held = Buffer.concat([held, data]);
    while (held.length >= 4 && held.length >= 4 + held.readInt32BE()) {
      const frame = held.subarray(0, 4 + held.readInt32BE());
      held = held.subarray(frame.length);
      onFrame(frame);
    }
  });
}

const int32 = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');

/**
 * A real broker that claims to serve only up to the versions in `newest`, and names the proxy as its
 * address. `used` has the version of each request that came. `onLogin` can replace a login's message,
 * if SaslAuthenticate is held to version 1.
 */
export async function narrowed(address, newest, onLogin = (message) => message) {
  const [host, port] = address.split(':');
  const used = {};
  const server = createServer((client) => {
    const broker = connect(Number(port), host);
    const asked = [];
    for (const [one, other] of [
      [client, broker],
      [broker, client],
    ])
      one.on('error', () => {}).on('close', () => other.end());

    eachFrame(client, (frame) => {
      const name = NAMES.get(frame.readInt16BE(4));
      const version = frame.readInt16BE(6);
      asked.push(name);
      if (name) used[name] = version;
      if (name !== 'SaslAuthenticate' || version > 1) return broker.write(frame);
      const header = frame.subarray(4, 14 + frame.readInt16BE(12));
      const message = Buffer.from(onLogin(frame.toString('utf8', 8 + header.length)));
      const length = header.length + 4 + message.length;
      broker.write(Buffer.concat([int32(length), header, int32(message.length), message]));
    });
    eachFrame(broker, (frame) => {
      const name = asked.shift();
      for (let at = 14; name === 'ApiVersions' && at < frame.length; at += 6)
        frame.writeInt16BE(
          newest[NAMES.get(frame.readInt16BE(at))] ?? frame.readInt16BE(at + 4),
          at + 4,
        );
      if (name === 'Metadata')
        frame.writeInt32BE(server.address().port, frame.indexOf(host) + host.length);
      client.write(frame);
    });
  });
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => void server.close());
  return { used, url: (topic) => `kafka://${host}:${server.address().port}/${topic}` };
}
