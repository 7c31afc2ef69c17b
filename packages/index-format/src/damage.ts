import { hasCode } from '@lakegrep/core/internal';
import { corrupt } from './envelope.js';

/** A segment that is missing, cut short or undecodable is damaged. Other failures stay as they are. */
export async function asDamage<T>(location: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (hasCode(error, 'FILE_NOT_FOUND')) throw corrupt(location, 'it is missing');
    if (hasCode(error, 'FILE_TRUNCATED')) throw corrupt(location, 'it is cut short');
    const isFromDecoder = error instanceof Error && error.name === 'Error';
    throw isFromDecoder ? corrupt(location, error) : error;
  }
}
