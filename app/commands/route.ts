import { escapeControls } from '../../src/config/problems.ts';
import { isJsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { parseCreateRequest } from '../../src/protocol/parse-request.ts';
import type { Plan } from '../../src/routing/selection/select.ts';
import { rateAt } from '../../src/routing/targets/price.ts';
import { type Candidate, contextWindowOf, priceOf, qualityOf } from '../../src/routing/targets/target.ts';
import { columns } from './columns.ts';
import { openOfflineRouter } from './offline-router.ts';

const HEADINGS = ['', 'target', 'weight', 'quality', 'USD/M in, out', 'context'];

export async function route(model: string, options: { config?: string; request: string }): Promise<void> {
  const fields = tryParseJson(options.request);
  if (!isJsonObject(fields))
    throw new Error(`--request: expected a JSON object, such as '{"provider":{"sort":"price"}}'`);
  const { config, router } = await openOfflineRouter(options.config);
  const { settings } = parseCreateRequest({ input: '', ...fields, model }, config.limits);

  const plan = router.explain(settings);
  const notes = [
    ...Object.keys(settings.extra).map((name) => `${name} is not a field that routing reads.`),
    ...(settings.provider?.require_parameters
      ? ['provider.require_parameters is not applied here: it needs a whole request.']
      : []),
  ];
  console.log(describePlan({ ...plan, warnings: [...plan.warnings, ...notes] }));
}

function describePlan({ models, excluded, warnings }: Plan): string {
  let place = 0;
  const sections = models.map(({ name, basis, hedgeAfterMs, candidates }) => [
    escapeControls(
      `${name}: ${basis}${hedgeAfterMs === undefined ? '' : `; hedged after ${hedgeAfterMs} ms`}`,
    ),
    ...columns([HEADINGS, ...candidates.map((candidate) => [`${++place}.`, ...factsOf(candidate)])]),
  ]);
  if (excluded.length > 0)
    sections.push(['Left out:', ...columns(excluded.map(({ id, reason }) => [id, reason]))]);
  if (warnings.length > 0) sections.push(['Warnings:', ...columns(warnings.map((warning) => [warning]))]);
  sections.push([
    'Cooldowns and measured speed change the order in a running gateway: see GET /v1/providers.',
  ]);
  return sections.map((lines) => lines.join('\n')).join('\n\n');
}

function factsOf(candidate: Candidate): string[] {
  const price = priceOf(candidate);
  const rates = price && `${rateAt(price.input)}, ${rateAt(price.output)}`;
  const facts = [
    candidate.target.id,
    candidate.weight,
    qualityOf(candidate),
    rates,
    contextWindowOf(candidate),
  ];
  return facts.map((fact) => String(fact ?? '-'));
}
