import { type Static, Type } from 'typebox';
import type { ApiCall } from '../call.js';
import type { Calls } from '../calls.js';
import { sendRows, typeFor } from '../rows.js';
import { type Api, API_PATH, GIVES_ROWS, maybe, only, OUTPUT } from '../schemas.js';

const VALUE = Type.Union([Type.String(), Type.Number(), Type.Boolean(), Type.Null()]);
const BODY = only({
  statements: Type.String({
    description:
      'One or more SQL statements, separated by semicolons. They share a session, which ends with the request.',
  }),
  parameters: maybe(
    Type.Union([Type.Array(VALUE), Type.Record(Type.String(), VALUE)]),
    'The values of the parameters: an array for ? markers, or an object for :name markers.',
  ),
  limit: maybe(
    Type.Integer({ minimum: 0 }),
    'The maximum number of rows in each result. It applies only if format is text.',
  ),
  ...OUTPUT,
});

export function addSql(app: Api, calls: Calls): void {
  app.post(
    `${API_PATH}/sql`,
    {
      schema: {
        operationId: 'sql',
        summary: 'Run SQL statements, and stop at the first error',
        body: BODY,
        response: GIVES_ROWS,
      },
    },
    ({ body }, reply) => calls.query(reply, sql, body),
  );
}

export async function sql(
  { caller, sql: runner, answer, options }: ApiCall,
  asked: Static<typeof BODY>,
): Promise<void> {
  answer.type = typeFor(asked);
  // Opens the catalog, since statements are audited only once it is open. A new worker has not opened it.
  caller.catalog.objects.root();
  const session = runner.session();
  const results = session.script(asked.statements, { ...options, parameters: asked.parameters });
  try {
    for await (const result of results)
      await sendRows(answer, result, asked, () => ({
        message: result.message,
        rowsAffected: result.rowsAffected,
      }));
  } finally {
    await session.close();
  }
}
