import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { asText, type Engine, type Row } from './engine.js';

/** DuckDB with its defaults, scanning the table's Parquet files on all cores. */
export class DuckDbEngine implements Engine {
  static async open(files: readonly string[]): Promise<DuckDbEngine> {
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
    });
    const connection = await instance.connect();
    const list = files.map((file) => `'${file.replaceAll("'", "''")}'`).join(', ');
    await connection.run(`CREATE VIEW logs AS SELECT * FROM read_parquet([${list}])`);
    return new DuckDbEngine(connection);
  }

  private constructor(private readonly connection: DuckDBConnection) {}

  async rows(pattern: string): Promise<Row[]> {
    const sql = 'SELECT * FROM logs WHERE contains(message, $1)';
    const result = await this.connection.runAndReadAll(sql, [pattern]);
    return result.getRowsJS().map((row) => row.map(asText));
  }

  count(pattern: string): Promise<number> {
    return this.#number('SELECT count(*) FROM logs WHERE contains(message, $1)', [pattern]);
  }

  textBytes(): Promise<number> {
    return this.#number('SELECT sum(strlen(message)) FROM logs', []);
  }

  /** Request ids from all over the table. */
  async sampleUuids(count: number): Promise<string[]> {
    const result = await this.connection.runAndReadAll(
      `SELECT regexp_extract(message, 'request_id=([0-9a-f-]{36})', 1) FROM logs
       WHERE contains(message, 'request_id=') ORDER BY hash(id) LIMIT ${count}`,
    );
    return result.getRowsJS().map(([uuid]) => asText(uuid) ?? '');
  }

  async #number(sql: string, values: string[]): Promise<number> {
    return Number((await this.connection.runAndReadAll(sql, values)).getRowsJS()[0]?.[0]);
  }
}
