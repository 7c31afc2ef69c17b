import { hasCode } from '@lakegrep/core/internal';
import { corrupt } from './envelope.js';

/**
 * Reports a missing, truncated or undecodable segment as `INDEX_CORRUPT`. Other errors are rethrown
 * unchanged.
 */
export async function asDamage<T>(location: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (hasCode(error, 'FILE_NOT_FOUND')) throw corrupt(location, 'it is missing');
    if (hasCode(error, 'FILE_TRUNCATED')) throw corrupt(location, 'it is truncated');
    const isFromDecoder = error instanceof Error && error.name === 'Error';
    throw isFromDecoder ? corrupt(location, error) : error;
  }
}
