import { z } from 'zod';
import type { OpaqueItem } from '../../../src/protocol/items.ts';
import { isJsonObject, type JsonObject } from '../../../src/protocol/json.ts';
import type { BuiltInTool } from '../../../src/protocol/tools.ts';

/** One of OpenAI's tools that the client runs, as a function that any model can call. */
export interface BuiltIn {
  name: string;
  callType: OpaqueItem['type'];
  /** The field of the call item that holds what the function's arguments say. */
  field: string;
  description: string;
  /** Reads the model's arguments into that field. */
  schema: z.ZodType;
  /** Stands in that field when the call was cut short. */
  blank: JsonObject;
}

const shell: BuiltIn = {
  name: 'shell',
  callType: 'shell_call',
  field: 'action',
  description:
    "Run shell commands on the user's machine, in order, and get the output and exit code of each.",
  schema: z
    .object({
      commands: z.array(z.string()).describe('Whole command lines.'),
      timeout_ms: z.number().optional(),
      max_output_length: z.number().optional().describe('Characters of output to keep.'),
    })
    .transform((action) => ({ timeout_ms: null, max_output_length: null, ...action })),
  blank: { commands: [], timeout_ms: null, max_output_length: null },
};

const localShell: BuiltIn = {
  name: 'local_shell',
  callType: 'local_shell_call',
  field: 'action',
  description: "Run one program on the user's machine and get its output.",
  schema: z
    .object({
      command: z.array(z.string()).describe('The program and its arguments, such as ["bash", "-lc", "ls"].'),
      working_directory: z.string().optional(),
      timeout_ms: z.number().optional(),
      env: z.object({}).catchall(z.string()).optional(),
    })
    .transform((action) => ({ type: 'exec', env: {}, ...action })),
  blank: { type: 'exec', command: [], env: {} },
};

const DIFF_FORMAT = [
  'For create_file: every line of the new file, each after a "+".',
  'For update_file: hunks without file headers or line numbers. A hunk starts with a line "@@";',
  'its lines start with " " (context, about three on each side), "-" (removed) or "+" (added).',
  'Leave it out for delete_file.',
].join(' ');

const applyPatch: BuiltIn = {
  name: 'apply_patch',
  callType: 'apply_patch_call',
  field: 'operation',
  description: 'Create, change or delete one file.',
  schema: z
    .object({
      type: z.enum(['create_file', 'update_file', 'delete_file']),
      path: z.string(),
      diff: z.string().optional().describe(DIFF_FORMAT),
    })
    .refine(({ type, diff }) => type === 'delete_file' || diff !== undefined, 'a diff is needed')
    .transform(({ type, path, diff }) => (type === 'delete_file' ? { type, path } : { type, path, diff })),
  blank: { type: 'update_file', path: '', diff: '' },
};

const toolSearch: BuiltIn = {
  name: 'tool_search',
  callType: 'tool_search_call',
  field: 'arguments',
  description: 'Search for more tools. Those found can be called afterwards.',
  schema: z.looseObject({ query: z.string().optional() }),
  blank: {},
};

const BUILT_INS = [shell, localShell, applyPatch, toolSearch];

const PARAMETERS = new Map(
  BUILT_INS.map((builtIn) => {
    const { $schema: _, ...parameters } = z.toJSONSchema(builtIn.schema, { io: 'input' });
    return [builtIn, parameters];
  }),
);

export function builtInNamed(name: string): BuiltIn | undefined {
  return BUILT_INS.find((builtIn) => builtIn.name === name);
}

export function builtInCalledBy(item: OpaqueItem): BuiltIn | undefined {
  return item.execution === 'server' ? undefined : BUILT_INS.find(({ callType }) => callType === item.type);
}

/** A shell in a container, and a search that is not the client's, run at OpenAI. */
export function runsOnClient({ type, execution, environment }: BuiltInTool): boolean {
  if (type === 'tool_search') return execution === 'client';
  return !isJsonObject(environment) || environment.type === 'local';
}

export function describeBuiltIn(builtIn: BuiltIn, tool: BuiltInTool) {
  const description = typeof tool.description === 'string' ? tool.description : builtIn.description;
  const skills = isJsonObject(tool.environment) ? tool.environment.skills : undefined;
  return {
    description: Array.isArray(skills)
      ? `${description}\nRead SKILL.md in a skill's path before you use it. Skills: ${JSON.stringify(skills)}`
      : description,
    parameters: isJsonObject(tool.parameters) ? tool.parameters : PARAMETERS.get(builtIn),
  };
}

/** A past call's arguments, as the model would have written them. */
export function argumentsOfBuiltIn(builtIn: BuiltIn, item: OpaqueItem): string {
  const value = item[builtIn.field];
  if (typeof value === 'string') return value;
  if (!isJsonObject(value)) return '{}';
  const { type: _, ...withoutType } = value;
  return JSON.stringify(withoutNulls(builtIn === localShell ? withoutType : value));
}

/** The fields of a call item for the model's arguments, or why they do not fit. */
export function readBuiltInCall(builtIn: BuiltIn, parsed: unknown): JsonObject | string {
  if (!isJsonObject(parsed)) return 'they are not a JSON object';
  // The client declared the search's parameters, so it is the judge of them.
  if (builtIn === toolSearch) return callFields(builtIn, parsed);
  const result = builtIn.schema.safeParse(withoutNulls(parsed));
  if (result.success) return callFields(builtIn, result.data);
  return result.error.issues.map(({ path, message }) => [...path, message].join(': ')).join('; ');
}

export function callFields(builtIn: BuiltIn, value: unknown): JsonObject {
  return {
    [builtIn.field]: value,
    ...(builtIn === toolSearch && { execution: 'client' }),
    ...(builtIn === shell && { environment: null }),
  };
}

export function withoutNulls(object: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== null));
}
