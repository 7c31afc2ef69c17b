// Answers in the form that the Spark peer's `answer` gives.
import { jsonLinesOf } from '@lakegrep/test-kit';
import { parse } from 'lossless-json';

/** Each row as a list, in which every number is text. */
export async function valuesOf(result) {
  return (await jsonLinesOf(result)).map((line) => {
    const row = parse(line, null, String);
    return result.fields.map(({ name }) => row[name]);
  });
}
