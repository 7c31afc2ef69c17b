import { MAX_STATEMENT_MIB } from '../limits.js';
import { SqlError } from '../sql-error.js';
import { type Token, tokenize } from './lexer.js';

/**
 * The tokens of each statement that is not empty, with an `end` in place of its semicolon. A block is
 * one statement, and each semicolon inside it is an `end` that keeps its key.
 */
export function* statementsOf(script: string): Generator<Token[]> {
  let tokens: Token[] = [];
  for (const token of tokenize(script)) {
    const [first = token] = tokens;
    if (token.end - first.offset > MAX_STATEMENT_MIB << 20) {
      const detail = `The statement is over ${MAX_STATEMENT_MIB} MiB. Split it, or load its data from a file.`;
      throw new SqlError('LIMIT_EXCEEDED', detail, first);
    }
    if (token.kind !== 'end' && (token.key !== ';' || isInBlock(tokens))) {
      tokens.push(token.key === ';' ? { ...token, kind: 'end' } : token);
      continue;
    }
    const offset = tokens.at(-1)?.end;
    if (offset !== undefined) yield [...tokens, { ...token, kind: 'end', key: undefined, offset }];
    tokens = [];
  }
}

/** Tokenises text that must hold exactly one `what`, such as a condition. */
export function tokensOfOne(source: string, what: string): Token[] {
  const [tokens, [next] = []] = statementsOf(source);
  if (tokens && !next) return tokens;
  throw new SqlError('PARSE_SYNTAX_ERROR', `Give one ${what}.`, next ?? { source, offset: 0 });
}

/** A block ends at an END in the position where a statement would start. */
function isInBlock(tokens: readonly Token[]): boolean {
  if (tokens[0]?.key !== 'BEGIN' || tokens[1]?.key !== 'ATOMIC') return false;
  return tokens.at(-1)?.key !== 'END' || (tokens.length > 3 && tokens.at(-2)?.key !== ';');
}

/** Whether every statement in the text ends with its semicolon. */
export function isFinished(script: string): boolean {
  let tokens: Token[] = [];
  for (const token of tokenize(script)) {
    if (token.key === ';' && !isInBlock(tokens)) tokens = [];
    else if (token.kind !== 'end') tokens.push(token);
  }
  return tokens.length === 0;
}

/** The same statements with no comments and no line breaks. */
export function onOneLine(script: string): string {
  let line = '';
  let end = 0;
  for (const token of tokenize(script)) {
    const text = script.slice(token.offset, token.end).replaceAll('\n', '\\n');
    line = line + (token.offset > end ? ' ' : '') + text;
    end = token.end;
  }
  return line.trim();
}
