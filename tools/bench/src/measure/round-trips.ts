/**
 * The most requests in a row of which each started after the one before it had ended. Seen from
 * outside, that is the number of round trips that a client waited for.
 */
export function longestChain(requests: readonly { start: number; end: number }[]): number {
  let length = 0;
  let freeFrom = -Infinity;
  // Always taking the request that ends first leaves the most room for others.
  for (const { start, end } of requests.toSorted((a, b) => a.end - b.end)) {
    if (start >= freeFrom) {
      length = length + 1;
      freeFrom = end;
    }
  }
  return length;
}
