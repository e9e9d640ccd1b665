import { createRequire } from 'node:module';
import type { Ajv, ErrorObject, Options, ValidateFunction } from 'ajv';
import { z } from 'zod';
import { messageOf } from '../protocol/errors.ts';
import { isJsonObject, type JsonObject } from '../protocol/json.ts';
import { withinCpuTime } from './cpu-time.ts';
import type { Checked, Schema } from './tool.ts';

const MOST_PROBLEMS = 5;
const AJV_OPTIONS: Options = { strict: false, validateFormats: false, logger: false, ownProperties: true };
const DRAFT_07 = 'ajv';
const DRAFT_2020 = 'ajv/dist/2020.js';

// `require` lets ajv load on first use while `toSchema` stays synchronous.
const require = createRequire(import.meta.url);
const schemaCheckers = new Map<string, Ajv>();

/** Throws when `source` is neither a zod 4 schema nor a valid JSON Schema. */
export function toSchema(source: unknown): Schema {
  if (source instanceof z.core.$ZodType) return fromZod(source);
  if (!isJsonObject(source) || Object.values(source).some(isCode)) {
    throw new Error('expected a zod 4 schema, such as z.object({ … }), or a JSON Schema');
  }
  return fromJsonSchema(source);
}

/** One line that names each faulty field. */
export function describeIssues(error: z.core.$ZodError): string {
  return listProblems(error.issues.map(({ path, message }) => located(z.core.toDotPath(path), message)));
}

// Read as JSON Schema, a bare zod shape or another library's schema would accept everything.
const isCode = (member: unknown) => typeof member === 'function' || member instanceof z.core.$ZodType;

const located = (path: string, message: string) => (path ? `${path}: ${message}` : message);

function listProblems(problems: string[]): string {
  const rest = problems.length - MOST_PROBLEMS;
  return problems.slice(0, MOST_PROBLEMS).join('; ') + (rest > 0 ? `; and ${rest} more` : '');
}

function schemaOf(json: JsonObject, check: (value: unknown) => Promise<Checked>): Schema {
  return {
    json,
    check: (value) => check(value).catch((error) => ({ ok: false, problem: messageOf(error) })),
  };
}

function fromZod(schema: z.core.$ZodType): Schema {
  const { $schema, ...json } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  const checking = schemaOf(json, async (value) => {
    const result = await z.safeParseAsync(schema, value);
    return result.success
      ? { ok: true, value: result.data }
      : { ok: false, problem: describeIssues(result.error) };
  });
  return { ...checking, checkedJson: () => outputJsonOf(schema) };
}

/** Only this side says that `z.object` drops unknown keys, and that a transform may give anything. */
function outputJsonOf(schema: z.core.$ZodType): JsonObject {
  try {
    return z.toJSONSchema(schema, { io: 'output', unrepresentable: 'any' });
  } catch {
    // Some schemas work, and yet cannot be described.
    return {};
  }
}

function fromJsonSchema({ $schema, $async, ...json }: JsonObject): Schema {
  const validate = compile(json, draftsFor($schema));
  const checking = schemaOf(json, async (value) =>
    withinCpuTime('checking it against its schema', () => validate(value))
      ? { ok: true, value }
      : { ok: false, problem: listProblems((validate.errors ?? []).map(describeAjvError)) },
  );
  return { ...checking, draft: $schema };
}

function draftsFor(declared: unknown): string[] {
  if (declared === undefined) return [DRAFT_2020, DRAFT_07];
  if (/draft-0[67]/.test(String(declared))) return [DRAFT_07];
  if (String(declared).includes('2020-12')) return [DRAFT_2020];
  throw new Error(`$schema is ${JSON.stringify(declared)}, but only drafts 07 and 2020-12 are known`);
}

function compile(json: JsonObject, drafts: string[]): ValidateFunction {
  let problem: string | undefined;
  for (const draft of drafts) {
    const Validator: typeof Ajv = require(draft);
    const checker = schemaCheckers.get(draft) ?? new Validator(AJV_OPTIONS);
    schemaCheckers.set(draft, checker);
    // The first use compiles the checker, which must not be stopped half way.
    checker.validateSchema({});
    if (withinCpuTime('reading the schema', () => checker.validateSchema(json))) {
      // An instance keeps all that it compiles and refuses a repeated `$id`, so each schema gets its own.
      const compiler = new Validator({ ...AJV_OPTIONS, meta: false, validateSchema: false });
      return withinCpuTime('compiling the schema', () => compiler.compile(json));
    }
    problem ??= listProblems((checker.errors ?? []).slice(0, 1).map(describeAjvError));
  }
  throw new Error(`not a valid JSON Schema: ${problem}`);
}

function describeAjvError({ instancePath, message = 'is not valid', params }: ErrorObject): string {
  const detail: unknown = params.additionalProperty ?? params.unevaluatedProperty ?? params.allowedValues;
  const path = instancePath.slice(1).replaceAll('/', '.');
  return located(path, detail === undefined ? message : `${message}: ${JSON.stringify(detail)}`);
}
