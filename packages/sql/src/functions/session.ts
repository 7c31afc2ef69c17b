// Functions that describe the session: its time, user, catalog and schema.
import { floorDivide, MICROS_PER_DAY } from '@lakegrep/core/internal';
import { constantOf, text, type Value } from '../compile/value.js';
import { BOOLEAN, DATE, TIMESTAMP } from '../types/sql-type.js';
import {
  constantArgument,
  type FunctionCall,
  type Library,
  type Scalar,
  takes,
} from './definition.js';

const fact =
  (read: (compilation: FunctionCall['compilation']) => Value): Scalar =>
  (call) => {
    takes(call);
    return read(call.compilation);
  };

export const session: Library<Scalar> = {
  'now current_timestamp getdate': fact(({ now }) => constantOf(TIMESTAMP, String(now))),
  localtimestamp: fact(({ now }) => constantOf({ kind: 'timestamp_ntz' }, String(now))),
  'current_date curdate': fact(({ now }) =>
    constantOf(DATE, String(floorDivide(now, MICROS_PER_DAY) * MICROS_PER_DAY)),
  ),
  current_timezone: fact(() => text('UTC')),
  'current_user session_user user': fact(({ caller }) => text(caller.user)),
  current_metastore: fact(({ caller }) => text(caller.catalog.identity.keys.id)),
  current_catalog: fact(({ caller }) => text(caller.current[0])),
  'current_schema current_database': fact(({ caller }) => text(caller.current[1])),
  'is_member is_account_group_member'(call) {
    const group = constantArgument(call, takes(call, 'string')[0], 'group');
    const { access } = call.compilation.caller;
    return constantOf(BOOLEAN, group === null ? null : String(access.isOrIsIn(group)));
  },
};
