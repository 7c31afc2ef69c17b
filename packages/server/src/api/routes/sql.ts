import { sessionIn } from '@lakegrep/sql/internal';
import { Type } from 'typebox';
import type { Calls } from '../calls.js';
import { sendRows, typeFor } from '../rows.js';
import { type Api, API_PATH, GIVES_ROWS, maybe, only, OUTPUT } from '../schemas.js';

export function addSql(app: Api, calls: Calls): void {
  const value = Type.Union([Type.String(), Type.Number(), Type.Boolean(), Type.Null()]);
  const body = only({
    statements: Type.String({
      description:
        'One or more, with semicolons between them. They share a session, which ends with the call.',
    }),
    parameters: maybe(
      Type.Union([Type.Array(value), Type.Record(Type.String(), value)]),
      'A list for ?, or an object for :name.',
    ),
    limit: maybe(
      Type.Integer({ minimum: 0 }),
      'With the format text, the most rows of each result.',
    ),
    ...OUTPUT,
  });
  app.post(
    `${API_PATH}/sql`,
    {
      schema: {
        operationId: 'sql',
        summary: 'Runs statements, and stops at the first error',
        body,
        response: GIVES_ROWS,
      },
    },
    ({ body: asked }, reply) =>
      calls.run('statement', reply, async ({ workspace, answer, options }) => {
        answer.type = typeFor(asked);
        const results = sessionIn(workspace).script(asked.statements, {
          ...options,
          parameters: asked.parameters,
        });
        for await (const result of results)
          await sendRows(answer, result, asked, () => ({
            message: result.message,
            rowsAffected: result.rowsAffected,
          }));
      }),
  );
}
