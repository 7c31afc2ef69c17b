import { watchedStore } from '@lakegrep/test-kit';

/** Posts as a collector does. `answer` is the response's JSON, if it is JSON. */
export function senderTo({ url }, { token }) {
  const post = async (path, body, headers = {}) => {
    const response = await fetch(url + path, {
      method: 'POST',
      body,
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const type = response.headers.get('content-type');
    const answer = /json/.test(type) ? JSON.parse(bytes.toString()) : undefined;
    const retryAfter = response.headers.get('retry-after');
    return { status: response.status, type, retryAfter, bytes, ...answer };
  };
  return {
    rows: (body, headers, table = 'logs', query = '') =>
      post(`/api/v1/tables/${table}/rows${query}`, body, headers),
    otlp: (body, headers) =>
      post('/v1/logs', body, { 'content-type': 'application/json', ...headers }),
  };
}

/** The local disk. It calls `faults.atCommit` before it stores a commit or load progress. */
export function faultyStore() {
  const faults = {};
  const store = watchedStore(({ method, location }) =>
    method === 'putIfAbsent' && location.endsWith('.json')
      ? faults.atCommit?.(location)
      : undefined,
  );
  /** Holds the next commit until `release` is called. `reached` settles once it waits. */
  const hold = () => {
    const held = {};
    held.reached = new Promise((reach) => {
      faults.atCommit = () => {
        faults.atCommit = undefined;
        reach();
        return new Promise((release) => (held.release = release));
      };
    });
    return held;
  };
  return { store, faults, hold };
}
