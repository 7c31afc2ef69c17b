// `typeof`, and the casts that are spelt as calls.
import { cast } from '../compile/casts.js';
import { text } from '../compile/value.js';
import { BOOLEAN, DATE, decimal, nameOf, type SqlType, TIMESTAMP } from '../types/sql-type.js';
import { having, type Library, type Scalar, takes } from './definition.js';

const casting = (type: SqlType): Scalar =>
  having<Scalar>({ isCollationBlind: true }, (call) => cast(takes(call, 'any')[0], type));

export const typeFunctions: Library<Scalar> = {
  typeof: having<Scalar>({ isCollationBlind: true }, (call) =>
    text(nameOf(takes(call, 'any')[0].type)),
  ),
  boolean: casting(BOOLEAN),
  tinyint: casting({ kind: 'byte' }),
  smallint: casting({ kind: 'short' }),
  int: casting({ kind: 'integer' }),
  bigint: casting({ kind: 'long' }),
  float: casting({ kind: 'float' }),
  double: casting({ kind: 'double' }),
  decimal: casting(decimal(10, 0)),
  string: casting({ kind: 'string' }),
  binary: casting({ kind: 'binary' }),
  date: casting(DATE),
  timestamp: casting(TIMESTAMP),
};
