import { LakegrepError } from '@lakegrep/core';
import { protocolErrors, protocolErrorsCodesById } from '@platformatic/kafka';

/** A transient failure. `reason` is a fragment of a sentence. */
export function unavailable(reason: string): LakegrepError {
  return new LakegrepError('KAFKA_UNAVAILABLE', reason);
}

/** Kafka's name for an error code, such as `NOT_LEADER_OR_FOLLOWER`. */
export function nameOf(code: number): string {
  return protocolErrorsCodesById[code] ?? `error ${code}`;
}

/** Throws if a response's error code for `subject` is not zero. */
export function check(code: number, subject: string): void {
  if (code === 0) return;
  const name = nameOf(code);
  if (name === 'TOPIC_AUTHORIZATION_FAILED') {
    const detail = `Kafka does not let this user read ${subject}. The user needs the Read permission on the topic.`;
    throw new LakegrepError('PERMISSION_DENIED', detail);
  }
  const reason = `the broker answered ${name} for ${subject}`;
  if (protocolErrors[name]?.canRetry) throw unavailable(reason);
  throw new LakegrepError(
    'KAFKA_FAILURE',
    `Kafka cannot be read: ${reason}. Check the broker's log.`,
  );
}
