// The kinds of argument that the public stores take.
import { is } from '@lakegrep/core/internal';

export const RANGES = is.arrayOf(is.shaped('a range', { offset: is.number, length: is.number }));
export const CONTENT = is.either(is.bytes, is.iterableOf(is.either(is.bytes, is.string)));
export const FIRST_NAME = is.optional(is.string);
export const SETTINGS = is.recordOf(is.optional(is.string));
