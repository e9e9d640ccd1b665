import { escapeControls } from '../../src/config/problems.ts';
import { DURATION_HINT, parseDuration } from '../../src/protocol/duration.ts';
import { type ProbeResult, probe } from '../../src/routing/probe.ts';
import { createToolsets } from '../../src/tools/create-toolsets.ts';
import type { Finding } from '../../src/tools/rules/findings.ts';
import { accessWarnings } from './check/access-warnings.ts';
import { clientToolWarnings } from './check/client-tool-warnings.ts';
import { ruleWarnings } from './check/rule-warnings.ts';
import { columns } from './columns.ts';
import { openOfflineRouter } from './offline-router.ts';

const MAX_MESSAGE_LENGTH = 300;

type Parts = Awaited<ReturnType<typeof openOfflineRouter>>;

export async function check(options: { config?: string; probe?: boolean; timeout: string }): Promise<void> {
  const timeoutMs = parseDuration(options.timeout);
  if (!timeoutMs) throw new Error(`--timeout: ${DURATION_HINT}`);
  const parts = await openOfflineRouter(options.config);
  const { file, config } = parts;
  const findings: Finding[] = [];
  const loaded = await createToolsets(config, { ...parts, report: (finding) => findings.push(finding) });
  for (const warning of [
    ...accessWarnings(config),
    ...clientToolWarnings(config),
    ...(await ruleWarnings(config, loaded)),
  ])
    console.error(`Warning: ${escapeControls(warning)}`);
  await loaded.close();
  reportFindings(findings);

  const { providers, models, toolsets, keys } = config;
  const counts = Object.entries({ providers, aliases: models, toolsets, keys })
    .map(([name, section]) => `${name}: ${Object.keys(section).length}`)
    .join(', ');
  console.log(
    `${file ?? 'There is no configuration file; what the environment gives'} is valid (${counts}).`,
  );
  if (options.probe) await probeProviders(parts, timeoutMs);
  // A tool module's own timers or sockets would keep the process alive.
  process.stdout.write('', () => process.exit());
}

/** Warns of likely typos, and throws for what a schema rules out. */
function reportFindings(findings: Finding[]): void {
  const describe = ({ toolset, tool, field, problem }: Finding) =>
    `Toolset "${toolset}": tool "${tool}": ${field}: ${problem}`;
  for (const finding of findings) if (!finding.isCertain) console.error(`Warning: ${describe(finding)}`);
  const certain = findings.filter(({ isCertain }) => isCertain);
  if (certain.length > 0) throw new Error(certain.map(describe).join('\n'));
}

async function probeProviders({ providers, router, clock }: Parts, timeoutMs: number): Promise<void> {
  // One call at a time to each provider, so that the probe does not itself meet a rate limit.
  const byProvider = [...providers.values()].map(async (provider) => {
    const own = router.targets().filter((target) => target.provider === provider);
    const results = [];
    for (const { id, model } of own.length > 0 ? own : [{ id: provider.name, model: undefined }])
      for (const key of provider.keys ?? [{ label: '', provider }])
        results.push({
          id: `${id} ${key.label}`.trim(),
          ...(await probe(key.provider, model, { clock, timeoutMs })),
        });
    return results;
  });
  const results = (await Promise.all(byProvider)).flat();
  for (const line of columns(results.map((each) => [each.outcome, each.id, `${each.ms} ms`, detailOf(each)])))
    console.log(line);
  const failed = results.filter(({ outcome }) => outcome === 'failed').length;
  if (failed > 0) throw new Error(`${failed} of ${results.length} probes failed.`);
}

function detailOf({ outcome, failure }: ProbeResult): string {
  if (!failure) return '';
  const { kind, message, details } = failure;
  const text = message.length > MAX_MESSAGE_LENGTH ? `${message.slice(0, MAX_MESSAGE_LENGTH)}…` : message;
  const cause = outcome === 'reached' ? 'no model is configured, so a made-up one was asked for' : kind;
  return `${cause}${details.status ? ` (HTTP ${details.status})` : ''}: ${text}`;
}
