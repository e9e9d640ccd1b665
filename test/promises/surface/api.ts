import { INPUT, OUTPUT, schemaBreaks } from './schema-breaks.ts';

/** Each operation by `METHOD /path`. What a path's variables are called is nothing to a program. */
const operationsOf = ({ paths }) =>
  new Map(
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => [
        `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, '{}')}`,
        operation,
      ]),
    ),
  );

function parametersOf({ parameters = [] }) {
  const named = parameters.filter((parameter) => parameter.in !== 'path');
  const nameOf = (parameter) => `${parameter.in}.${parameter.name}`;
  return {
    properties: Object.fromEntries(named.map((parameter) => [nameOf(parameter), parameter.schema])),
    required: named.filter(({ required }) => required).map(nameOf),
  };
}

/** Everything that an operation takes or gives, by name, as a schema and its direction. */
function partsOf(operation) {
  const bodies = (name, { content = {} } = {}, direction = INPUT) =>
    Object.entries(content).map(([media, { schema }]) => [`${name} ${media}`, [schema, direction]]);
  return new Map([
    ['parameters', [parametersOf(operation), INPUT]],
    ...bodies('request', operation.requestBody),
    ...Object.entries(operation.responses).flatMap(([status, answer]) => [
      [status, [true, OUTPUT]],
      ...bodies(status, answer, OUTPUT),
    ]),
  ]);
}

/** What a program written against the OpenAPI document `before` would miss in `now`. */
export function apiBreaks(before, now) {
  const operations = operationsOf(now);
  return [...operationsOf(before)].flatMap(([route, operation]) => {
    if (!operations.has(route)) return [`${route} is gone`];
    const parts = partsOf(operations.get(route));
    return [...partsOf(operation)].flatMap(([name, [schema, direction]]) => {
      const breaks = parts.has(name)
        ? schemaBreaks(schema, parts.get(name)[0], direction, [before, now])
        : [' is gone'];
      return breaks.map((text) => `${route}: ${name}${text}`);
    });
  });
}
