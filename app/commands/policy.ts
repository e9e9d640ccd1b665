import { questionAbout } from '../../src/approvals/question.ts';
import type { Config } from '../../src/config/schema.ts';
import { suggestOrList } from '../../src/config/suggest.ts';
import { formatDuration } from '../../src/protocol/duration.ts';
import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import type { Question } from '../../src/records/run-state.ts';
import { createLogger } from '../../src/telemetry/logger.ts';
import { createToolsets } from '../../src/tools/create-toolsets.ts';
import { type Judgement, judge } from '../../src/tools/rules/judge.ts';
import type { Rule, Tool, ToolContext, Toolsets } from '../../src/tools/tool.ts';
import { columns } from './columns.ts';
import { openOfflineRouter } from './offline-router.ts';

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
    const tool = await toolNamed(name, config, toolsets);
    const keys = await withIssuedKey(config.keys, options.key);
    const caller = callerFor(tool, { ...config, keys }, options, warnings);
    const args = await tool.input.check(given.args);
    if (!args.ok)
      throw new Error(
        `--args: they do not fit the tool's schema, so the call would not run: ${args.problem}`,
      );
    const judgement = await judge(tool.rules, async (when) =>
      when(args.value, await contextOf(tool, caller, given.context)),
    );
    const rows = describe(judgement, questionAbout('approval', { tool, args: args.value, judgement }));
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
      `${name}: expected TOOLSET.TOOL, with a configured toolset${suggestOrList(name.split('.')[0] ?? '', labels)}`,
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

/** A key that is not in the file may be one that the gateway at $SLUICE_URL has issued. */
async function withIssuedKey(keys: Config['keys'], name: string | undefined): Promise<Config['keys']> {
  if (name === undefined || !process.env.SLUICE_URL || keys.some((key) => key.name === name)) return keys;
  return [...keys, await (await import('./keys/manage.ts')).fetchKey(name)];
}

function callerFor(
  { toolset }: Tool,
  { keys, models, toolsets }: Config,
  { key: name, model }: Options,
  warnings: string[],
): ToolContext['caller'] {
  const key = keys.find((each) => each.name === name);
  if (name !== undefined && !key)
    throw new Error(
      `--key: no key in the file has this name${suggestOrList(
        name,
        keys.map((each) => each.name),
      )}\nFor an issued key, set SLUICE_URL, and an owner's SLUICE_KEY.`,
    );
  if (model !== undefined && !Object.hasOwn(models, model))
    throw new Error(`--model: there is no such alias${suggestOrList(model, Object.keys(models))}`);
  const isAttached = [...(models[model ?? '']?.toolsets ?? []), ...(key?.toolsets ?? [])].includes(toolset);
  const mayDeclare = key?.allowed_toolsets?.includes(toolset) ?? true;
  if (key && toolsets[toolset]?.tenants?.includes(key.tenant) === false)
    warnings.push(`The tenant ${key.tenant} may not use ${toolset}.`);
  else if (!isAttached && !mayDeclare)
    warnings.push(`The key ${name} may not use ${toolset}, unless an alias attaches it.`);
  else if (!isAttached && model !== undefined)
    warnings.push(`${model} does not attach ${toolset}, so a request must declare it.`);
  return { name: key?.name ?? 'anonymous', tenant: key?.tenant ?? 'default' };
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

function describe({ rule, inDoubt, observed }: Judgement, question: Question): string[][] {
  const named = ({ id, condition }: Rule) => (condition ? `${id}, when ${condition}` : id);
  const outcomes = {
    allow: 'allow: the call runs, and nobody is asked',
    deny: 'deny: the call does not run, and nobody is asked',
    ask: inDoubt
      ? 'ask: a condition could not be evaluated, so the strictest rule holds'
      : 'ask: the call waits for a decision',
  };
  return [
    ['rule', rule ? named(rule) : 'none applies'],
    ['action', outcomes[rule?.action ?? 'allow']],
    ...(rule?.reason ? [['reason', rule.reason]] : []),
    ...(rule?.action === 'ask' ? describeQuestion(question) : []),
    ...observed.map((each) => ['observed', `${named(each.rule)}: would ${each.action}`]),
  ];
}

function describeQuestion({ shown, terms: { demands, expiresInMs, onExpiry } }: Question): string[][] {
  const anybody =
    shown.decided_by === 'reviewer' ? 'any reviewer' : 'any reviewer, or the key that began the run';
  const rows = {
    prompt: shown.prompt,
    risk: shown.risk,
    reviewers: demands?.reviewers?.join(' or ') ?? anybody,
    approvals: `${demands?.approvals ?? 1}${demands?.separate ? ', none from whoever asked or was asked for' : ''}`,
    reason: demands?.requireReason && 'required',
    escalates:
      demands?.escalate &&
      `after ${formatDuration(demands.escalate.afterMs)} to ${demands.escalate.to.join(' or ')}`,
    expires: `after ${formatDuration(expiresInMs)}, then ${onExpiry}`,
  };
  return Object.entries(rows).flatMap(([label, text]) => (text ? [[label, text]] : []));
}
