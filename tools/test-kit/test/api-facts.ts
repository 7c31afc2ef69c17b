// Turns the reports in `api` into lists of what a program may rely on, a line for each thing.
import { readFileSync } from 'node:fs';
import ts from 'typescript';

export function factsIn(name, report) {
  const reader = { cli: commandFacts, http: routeFacts, spark: pythonFacts }[name] ?? typeFacts;
  return new Set(reader(report));
}

/** Only lakegrep made these. `Table` was exported as a type, so its constructor could not be called. */
const UNREACHABLE = /^(TableContext|IndexRoot|LiveIndex|Warn)\b|^Table\(/;

/** Names, members, which of them may be left out, the places of parameters, and literal values. */
function* typeFacts(report) {
  const statements = ts.createSourceFile(
    'report.d.ts',
    report,
    ts.ScriptTarget.Latest,
    true,
  ).statements;
  // A type may have moved to another package, or a member into a base interface there.
  const importedMembers = (name, as) => {
    const from = statements.find(
      (each) =>
        ts.isImportDeclaration(each) &&
        each.importClause.namedBindings.elements.some((element) => element.name.text === name),
    );
    const sibling = /^@lakegrep\/([\w-]+)$/.exec(from?.moduleSpecifier.text)?.[1];
    const facts = sibling ? typeFacts(readFileSync(`api/${sibling}.txt`, 'utf8')) : [];
    const own = new RegExp(`^${name}(?=[.( ])`);
    return [...facts].flatMap((fact) => (own.test(fact) ? fact.replace(own, as) : []));
  };
  for (const statement of statements) {
    if (ts.isExportDeclaration(statement)) {
      for (const { name } of statement.exportClause.elements)
        yield* [`export ${name.text}`, ...importedMembers(name.text, name.text)];
    } else if (!ts.isImportDeclaration(statement)) {
      const name = (statement.declarationList?.declarations[0] ?? statement).name.text;
      if (statement.getText().startsWith('export ')) yield `export ${name}`;
      yield* [...memberFacts(statement, name)].filter((fact) => !UNREACHABLE.test(fact));
      for (const base of statement.heritageClauses?.[0].types ?? [])
        yield* importedMembers(base.expression.getText(), name);
    }
  }
}

function* memberFacts(parent, path) {
  const children = [];
  parent.forEachChild((child) => void children.push(child));
  for (const node of children) {
    if (ts.isStringLiteral(node)) yield `${path} = ${node.text}`;
    const isMember = (ts.isTypeElement(node) || ts.isClassElement(node)) && node.name;
    if (isMember && /^(protected|private) /.test(node.getText())) continue;
    let inner = path;
    if (isMember) inner = `${path}.${node.name.getText()}`;
    if (ts.isParameter(node)) inner = `${path}(${parent.parameters.indexOf(node)})`;
    if (inner !== path) yield inner;
    if (inner !== path && node.questionToken) yield `${inner} is optional`;
    yield* memberFacts(node, inner);
  }
}

/** Commands, the places of their arguments, their flags, and the flags' choices. */
function* commandFacts(report) {
  for (const page of report.split(/^Usage: /m).slice(1)) {
    const [, command, rest] = /^([\w -]+?) \[options\](.*)/.exec(page);
    for (const [at, argument] of (rest.match(/[<[]\S+/g) ?? []).entries()) {
      yield `${command}: argument ${at}`;
      if (argument.startsWith('[')) yield `${command}: argument ${at} is optional`;
    }
    const options = /^Options:\n((?: .*\n)*)/m.exec(page)[1];
    for (const entry of options.split(/^ {2}(?=-)/m).slice(1)) {
      const [spelling] = entry.split(/ {2}|\n/);
      const value = /[<[]/.test(spelling) ? ' VALUE' : '';
      const flags = spelling.replace(/ [<[].*/, '').split(', ');
      yield* flags.map((flag) => `${command} ${flag}${value}`);
      const choices = /\(choices:([^)]*)/.exec(entry)?.[1].match(/"[^"]*"/g) ?? [];
      yield* choices.map((choice) => `${command} ${flags.at(-1)} ${choice}`);
    }
  }
}

/** Routes, their parameters, and the fields of their bodies and answers. */
function* routeFacts(report) {
  for (const [path, methods] of Object.entries(JSON.parse(report))) {
    for (const [method, { parameters = [], requestBody, responses }] of Object.entries(methods)) {
      const route = `${method.toUpperCase()} ${path}`;
      yield route;
      yield* parameters.map((parameter) => `${route} ${parameter.in} ${parameter.name}`);
      for (const { schema } of Object.values(requestBody?.content ?? {})) {
        yield `${route} requires only ${schema.required ?? []}`;
        yield* schemaFacts(schema, `${route} body`);
      }
      for (const [status, { content = {} }] of Object.entries(responses)) {
        for (const [type, { schema }] of Object.entries(content))
          yield* schemaFacts(schema, `${route} ${status} ${type}`);
      }
    }
  }
}

function* schemaFacts(schema = {}, path) {
  yield path;
  if (schema.type) yield `${path} is ${schema.type}`;
  yield* (schema.enum ?? []).map((value) => `${path} = ${value}`);
  for (const [name, inner] of Object.entries(schema.properties ?? {}))
    yield* schemaFacts(inner, `${path}.${name}`);
  for (const inner of schema.anyOf ?? schema.oneOf ?? []) yield* schemaFacts(inner, path);
  if (schema.items) yield* schemaFacts(schema.items, `${path}[]`);
}

/** Functions, classes, and each parameter with its default. */
function* pythonFacts(report) {
  for (const [, name, body] of report.matchAll(/^(?:def|class) (\w+)(.*?):$/gms)) {
    yield name;
    for (const [, parameter, usual = ''] of body.matchAll(/^ {4}(\w+):.*?( = .*)?,$/gm))
      yield `${name}(${parameter}${usual})`;
  }
}
