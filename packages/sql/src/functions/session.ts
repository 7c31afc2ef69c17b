// Functions of the session, and of types.
import { floorDivide, MICROS_PER_DAY } from '@lakegrep/core/internal';
import { cast } from '../compile/casts.js';
import { constantOf, text, type Value } from '../compile/value.js';
import { BOOLEAN, DATE, decimal, nameOf, type SqlType, TIMESTAMP } from '../types/sql-type.js';
import {
  constantArgument,
  having,
  type Invocation,
  type Library,
  type Scalar,
  takes,
} from './definition.js';

const fact =
  (read: (compilation: Invocation['compilation']) => Value): Scalar =>
  (call) => {
    takes(call);
    return read(call.compilation);
  };

const casting = (type: SqlType): Scalar =>
  having<Scalar>({ isCollationBlind: true }, (call) => cast(takes(call, 'any')[0], type));

export const session: Library<Scalar> = {
  'now current_timestamp getdate': fact(({ now }) => constantOf(TIMESTAMP, String(now))),
  localtimestamp: fact(({ now }) => constantOf({ kind: 'timestamp_ntz' }, String(now))),
  'current_date curdate': fact(({ now }) =>
    constantOf(DATE, String(floorDivide(now, MICROS_PER_DAY) * MICROS_PER_DAY)),
  ),
  current_timezone: fact(() => text('UTC')),
  'current_user session_user user': fact(({ workspace }) => text(workspace.user)),
  current_metastore: fact(({ workspace }) => text(workspace.catalog.identity.keys.id)),
  current_catalog: fact(({ workspace }) => text(workspace.current[0])),
  'current_schema current_database': fact(({ workspace }) => text(workspace.current[1])),
  'is_member is_account_group_member'(call) {
    const group = constantArgument(call, takes(call, 'string')[0], 'group');
    const { access } = call.compilation.workspace.namespace();
    return constantOf(BOOLEAN, group === null ? null : String(access.isOrIsIn(group)));
  },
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
