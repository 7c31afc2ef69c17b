import { reasonOf } from '@lakegrep/core/internal';

/** If a native call failed because its input was valid but too large, in what way it was. */
export function limitPassed(error: unknown): string | undefined {
  return /over a limit: (.*)/.exec(reasonOf(error))?.[1];
}
