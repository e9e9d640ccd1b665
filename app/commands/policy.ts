import { questionAbout } from '../../src/approvals/question.ts';
import type { Config } from '../../src/config/schema.ts';
import type { KeyConfig } from '../../src/config/sections/keys.ts';
import { suggestOrList } from '../../src/config/suggest.ts';
import { CLIENT_TOOLSET } from '../../src/protocol/calls.ts';
import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { createLogger } from '../../src/telemetry/logger.ts';
import { readArguments } from '../../src/tools/client/call-arguments.ts';
import { judgeClientCall } from '../../src/tools/client/judge-client-call.ts';
import { createToolsets } from '../../src/tools/create-toolsets.ts';
import { type Evaluate, judge } from '../../src/tools/rules/judge.ts';
import type { Tool, ToolContext, Toolsets } from '../../src/tools/tool.ts';
import { columns } from './columns.ts';
import { openOfflineRouter } from './offline-router.ts';
import { clientToolNamed } from './policy/client-tool.ts';
import { describeJudgement } from './policy/describe-judgement.ts';

interface Options {
  config?: string;
  args: string;
  context: string;
  key?: string;
  model?: string;
}

/** Judges one call as a run's first step would, and runs nothing. */
export async function testPolicy(name: string, options: Options): Promise<void> {
  const given = { args: objectIn('--args', options.args), context: objectIn('--context', options.context) };
  const { config, clock } = await openOfflineRouter(options.config);
  const warnings: string[] = [];
  const log = createLogger('warn', {
    write(line: string) {
      const { msg, cause } = JSON.parse(line);
      warnings.push([msg, cause?.split('\n')[0]].filter(Boolean).join(' Cause: '));
    },
  });
  const toolsets = await createToolsets(config, { clock, log });
  try {
    const { model } = options;
    const key = await keyNamed(options.key, config.keys);
    if (model !== undefined && !Object.hasOwn(config.models, model))
      throw new Error(`--model: there is no such alias${suggestOrList(model, Object.keys(config.models))}`);
    const isCallers = isCallersOwn(name, config, options);
    const tool = isCallers
      ? clientToolNamed(name.slice(CLIENT_TOOLSET.length + 1), { config, toolsets, key, model }, warnings)
      : await toolNamed(name, config, toolsets);
    if (!isCallers) warnings.push(...accessWarnings(tool, config, key, model));
    const caller = { name: key?.name ?? 'anonymous', tenant: key?.tenant ?? 'default' };
    const args = await tool.input.check(given.args);
    if (!args.ok)
      throw new Error(
        `--args: they do not fit the tool's schema, so the call would not run: ${args.problem}`,
      );
    const evaluate: Evaluate = async (when) => when(args.value, await contextOf(tool, caller, given.context));
    const reading = isCallers ? readArguments(options.args) : undefined;
    if (reading?.doubt) warnings.push(reading.doubt);
    const judgement = await (reading
      ? judgeClientCall(tool, reading, evaluate)
      : judge(tool.rules, evaluate));
    const rows = describeJudgement(
      judgement,
      questionAbout('approval', { tool, args: args.value, judgement }),
    );
    console.log(columns([...rows, ...warnings.map((warning) => ['warning', warning])]).join('\n'));
  } finally {
    await toolsets.close();
  }
  // A tool module's own timers or sockets would keep the process alive.
  process.stdout.write('', () => process.exit());
}

function objectIn(flag: string, text: string): JsonObject {
  const value = tryParseJson(text);
  if (isJsonObject(value)) return value;
  throw new Error(`${flag}: expected a JSON object, such as '{"amount":250}'`);
}

/** The names of both a toolset and a tool may hold a dot. */
async function toolNamed(name: string, config: Config, toolsets: Toolsets): Promise<Tool> {
  const labels = Object.keys(config.toolsets);
  const label = labels.filter((each) => name.startsWith(`${each}.`)).sort((a, b) => b.length - a.length)[0];
  if (label === undefined)
    throw new Error(
      `${name}: expected client.TOOL, or TOOLSET.TOOL with a configured toolset${suggestOrList(name.split('.')[0] ?? '', labels)}`,
    );
  const tools = (await toolsets.named(label)?.tools()) ?? [];
  const wanted = name.slice(label.length + 1);
  const tool = tools.find((each) => each.name === wanted);
  if (tool) return tool;
  throw new Error(
    `${name}: the toolset has no such tool${suggestOrList(
      wanted,
      tools.map((each) => each.name),
    )}`,
  );
}

/** A configured toolset named `client` is meant, unless the key or the alias that is named has `client_tools`. */
function isCallersOwn(
  name: string,
  { toolsets, models, keys }: Config,
  { key, model = '' }: Options,
): boolean {
  if (!name.startsWith(`${CLIENT_TOOLSET}.`)) return false;
  const hasRules = models[model]?.client_tools ?? keys.find((each) => each.name === key)?.client_tools;
  return hasRules !== undefined || !Object.keys(toolsets).some((label) => name.startsWith(`${label}.`));
}

/** A key that is not in the file may be one that the gateway at $SLUICE_URL has issued. */
async function keyNamed(name: string | undefined, keys: KeyConfig[]): Promise<KeyConfig | undefined> {
  const key = keys.find((each) => each.name === name);
  if (key || name === undefined) return key;
  if (process.env.SLUICE_URL) return (await import('./keys/manage.ts')).fetchKey(name);
  const names = keys.map((each) => each.name);
  throw new Error(
    `--key: no key in the file has this name${suggestOrList(name, names)}\n` +
      "For an issued key, set SLUICE_URL, and an owner's SLUICE_KEY.",
  );
}

function accessWarnings(
  { toolset }: Tool,
  { models, toolsets }: Config,
  key?: KeyConfig,
  model?: string,
): string[] {
  if (key && toolsets[toolset]?.tenants?.includes(key.tenant) === false)
    return [`The tenant ${key.tenant} may not use ${toolset}.`];
  if ([...(models[model ?? '']?.toolsets ?? []), ...(key?.toolsets ?? [])].includes(toolset)) return [];
  if (key?.allowed_toolsets?.includes(toolset) === false)
    return [`The key ${key.name} may not use ${toolset}, unless an alias attaches it.`];
  return model === undefined ? [] : [`${model} does not attach ${toolset}, so a request must declare it.`];
}

async function contextOf(tool: Tool, caller: ToolContext['caller'], given: JsonObject): Promise<ToolContext> {
  const checked = await tool.contextSchema?.check(given);
  return {
    call: { id: 'call_test', toolset: tool.toolset, name: tool.name },
    idempotencyKey: 'call_test',
    step: 1,
    history: [],
    model: '',
    caller,
    signal: AbortSignal.timeout(tool.timeoutMs),
    context: checked?.ok ? checked.value : given,
    setContext() {},
  };
}
