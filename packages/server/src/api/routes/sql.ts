import { type Static, Type } from 'typebox';
import type { ApiCall } from '../call.js';
import type { Calls } from '../calls.js';
import { sendRows, typeFor } from '../rows.js';
import { type Api, API_PATH, GIVES_ROWS, maybe, only, OUTPUT } from '../schemas.js';

const VALUE = Type.Union([Type.String(), Type.Number(), Type.Boolean(), Type.Null()]);
const BODY = only({
  statements: Type.String({
    description:
      'One or more, with semicolons between them. They share a session, which ends with the call.',
  }),
  parameters: maybe(
    Type.Union([Type.Array(VALUE), Type.Record(Type.String(), VALUE)]),
    'A list for ?, or an object for :name.',
  ),
  limit: maybe(Type.Integer({ minimum: 0 }), 'With the format text, the most rows of each result.'),
  ...OUTPUT,
});

export function addSql(app: Api, calls: Calls): void {
  app.post(
    `${API_PATH}/sql`,
    {
      schema: {
        operationId: 'sql',
        summary: 'Runs statements, and stops at the first error',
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
  // Statements are audited only once the catalog is open, which in a new worker it is not.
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
