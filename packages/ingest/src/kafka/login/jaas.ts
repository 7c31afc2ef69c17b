const OPTION = /([\w.]+)\s*=\s*(?:(["'])((?:\\.|(?!\2)[^\\])*)\2|([^\s;"']+))/gs;

export type JaasOptions = ReadonlyMap<string, string>;

/** The options of `some.LoginModule required username="a" password="b";`. */
export function jaasOptions(config: string): JaasOptions {
  return new Map(
    [...config.matchAll(OPTION)].map(([, name = '', , quoted, bare = '']) => [
      name,
      quoted?.replaceAll(/\\(.)/gs, '$1') ?? bare,
    ]),
  );
}
