import type { z } from 'zod';
import { isJsonObject } from '../protocol/json.ts';
import { memberOf, settingsAt } from './json-schema.ts';
import type { Path, Problem } from './problems.ts';
import { configSchema } from './schema.ts';
import { mustBeFilled } from './sections/toolsets.ts';
import { didYouMean, suggestOrList } from './suggest.ts';

type Issue = z.core.$ZodIssue;
export type Settings = z.output<typeof configSchema>;

const KINDS: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a mapping of `key: value` lines',
  record: 'a mapping of `name: value` lines',
};

/** Checks a document against the schema, and words what is wrong for the person who wrote it. */
export function checkValues(written: unknown): { settings?: Settings; problems: Problem[] } {
  const document = withoutEmptySettings(written ?? {}, [], written);
  const result = configSchema.safeParse(document, { error: wordIssue });
  if (result.success) return { settings: result.data, problems: [] };
  return { problems: result.error.issues.flatMap((issue) => explain(issue, [], document)) };
}

// A section whose lines are all commented out is null. Under a name that the operator chose, null stays.
function withoutEmptySettings(value: unknown, path: Path, root: unknown): unknown {
  if (Array.isArray(value))
    return value.map((member, at) => withoutEmptySettings(member, [...path, at], root));
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(
        ([key, member]) =>
          member !== null ||
          key === 'client_tools' ||
          ((path[2] === 'approval' || path[2] === 'client_tools') && mustBeFilled(key, value)) ||
          !settingsAt(root, path).includes(key),
      )
      .map(([key, member]) => [key, withoutEmptySettings(member, [...path, key], root)]),
  );
}

/** Only asked about issues for which the schema has no words of its own. */
function wordIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'too_small' && issue.origin === 'number')
    return `expected ${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}`;
  if (issue.code === 'too_small' && issue.minimum === 1) return 'must not be empty';
  if (issue.code === 'too_big' && issue.origin === 'number')
    return `expected ${issue.inclusive ? 'at most' : 'less than'} ${issue.maximum}`;
  if (issue.code !== 'invalid_type') return undefined;
  const expected = KINDS[issue.expected] ?? issue.expected;
  if (issue.input === undefined) return `is required; expected ${expected}`;
  if (issue.input === null) return `is empty; expected ${expected}`;
  if (issue.expected === 'string' && typeof issue.input !== 'object')
    return 'expected text; put it in quotes';
  return `expected ${expected}`;
}

function explain(issue: Issue, base: Path, document: unknown): Problem[] {
  const path = [...base, ...issue.path];
  const value = path.reduce(memberOf, document);
  switch (issue.code) {
    case 'unrecognized_keys':
      return issue.keys.map((key) => ({
        path: [...path, key],
        message: `unknown key${mendUnknownKey(key, path, document)}`,
      }));
    case 'invalid_value':
      return [{ path, message: wordChoice(value, issue.values) }];
    case 'invalid_key':
      return [{ path, message: `not a valid name: ${issue.issues[0]?.message}` }];
    case 'invalid_union': {
      const options = memberOf(issue, 'options');
      if (Array.isArray(options)) return [{ path, message: wordChoice(value, options) }];
      const closest = closestBranch(issue.errors, value);
      if (closest) return closest.flatMap((inner) => explain(inner, path, document));
      const forms = new Set(issue.errors.flat().map((inner) => explain(inner, path, document)[0]?.message));
      return [{ path, message: [...forms].join(', or ') || issue.message }];
    }
    default:
      return [{ path, message: issue.message }];
  }
}

/** The alternative that the writer evidently meant: of the right kind, with the fewest faults. */
function closestBranch(branches: Issue[][], value: unknown): Issue[] | undefined {
  const isWrongKind = ({ code, path }: Issue) =>
    path.length === 0 && (code === 'invalid_type' || (code === 'invalid_value' && typeof value !== 'string'));
  return branches.filter((issues) => !issues.some(isWrongKind)).sort((a, b) => a.length - b.length)[0];
}

function wordChoice(value: unknown, options: readonly unknown[]): string {
  const cause = value === undefined ? 'is required' : 'unknown value';
  return cause + suggestOrList(typeof value === 'string' ? value : '', options.map(String));
}

function mendUnknownKey(key: string, path: Path, document: unknown): string {
  const known = settingsAt(document, path);
  const close = didYouMean(key, known);
  if (close) return close;
  if (known.some((name) => key.startsWith(`${name}:`))) return '; put a space after the colon';
  // Most often a right key with the wrong indentation.
  const section = known.find((name) => settingsAt(document, [...path, name]).includes(key));
  if (section) return `; did you mean to indent it under "${section}"?`;
  if (path.length > 0 && settingsAt(document, path.slice(0, -1)).includes(key))
    return '; did you mean to indent it less?';
  return suggestOrList(key, known);
}
