import type { ModelParameters } from '../../src/protocol/request.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { INCLUDE_LOGPROBS, warnAboutIgnored } from '../parameters/ignored-parameters.ts';
import { nearestEffort } from '../parameters/nearest-effort.ts';
import type { ResponsesCapabilities } from './models.ts';

const ENCRYPTED_REASONING = 'reasoning.encrypted_content';
const PENALTIES = ['presence_penalty', 'frequency_penalty'] as const;
const SAMPLING = ['temperature', 'top_p', 'top_logprobs', ...PENALTIES] as const;

/** The caller's parameters, less what this model would refuse. */
export function toParameters(
  request: ModelRequest,
  can: ResponsesCapabilities,
  warnings: Set<string>,
): ModelParameters {
  const given = request.parameters;
  const notes: string[] = [];
  const reasons = can.thinking_mode !== 'none';
  const sent = { ...given };

  if (reasons && given.reasoning?.effort && can.reasoning_efforts.length > 0) {
    const effort = nearestEffort(given.reasoning.effort, can.reasoning_efforts, notes);
    sent.reasoning = { ...given.reasoning, effort };
  }
  const rule = can.reasoning_excludes_sampling;
  const samples = !reasons || rule === 'never' || (rule !== 'always' && sent.reasoning?.effort === 'none');

  const refused: (keyof ModelParameters)[] = samples ? (can.penalties ? [] : [...PENALTIES]) : [...SAMPLING];
  if (!reasons) refused.push('reasoning');
  const ignored: ModelParameters = Object.fromEntries(refused.map((name) => [name, given[name]]));
  for (const name of refused) sent[name] = undefined;

  // Nothing is stored upstream, so reasoning can come back only in its encrypted form.
  const include = new Set(given.include);
  if (reasons) include.add(ENCRYPTED_REASONING);
  else include.delete(ENCRYPTED_REASONING);
  if (!samples && include.delete(INCLUDE_LOGPROBS)) ignored.include = [INCLUDE_LOGPROBS];
  sent.include = include.size > 0 ? [...include] : undefined;

  if ((given.max_output_tokens ?? 0) > can.max_output_tokens) {
    sent.max_output_tokens = can.max_output_tokens;
    notes.push(`max_output_tokens was lowered to this model's limit of ${can.max_output_tokens}.`);
  }
  const format = given.text?.format;
  if (format?.type === 'json_schema' && !format.name)
    sent.text = { ...given.text, format: { ...format, name: 'response' } };

  notes.push(...warnAboutIgnored({ ...request, parameters: ignored, extra: {} }, []));
  for (const note of notes) warnings.add(note);
  return sent;
}
