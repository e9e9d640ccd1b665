import type { ModelParameters } from '../../src/protocol/request.ts';
import type { ModelRequest } from '../../src/routing/provider.ts';
import { INCLUDE_LOGPROBS, warnAboutIgnored } from '../parameters/ignored-parameters.ts';
import { offeredEffort } from '../parameters/nearest-effort.ts';
import { fitOutputLimit } from '../parameters/output-limit.ts';
import { shortIdentifier } from '../parameters/short-identifier.ts';
import type { ResponsesCapabilities } from './models.ts';
import { toText } from './to-text.ts';

const ENCRYPTED_REASONING = 'reasoning.encrypted_content';
const IDENTIFIERS = ['user', 'safety_identifier', 'prompt_cache_key'] as const;
const PENALTIES = ['presence_penalty', 'frequency_penalty'] as const;
const SAMPLING = ['temperature', 'top_p', 'top_logprobs', ...PENALTIES] as const;

/** The caller's parameters, less what this model would refuse. */
export function toParameters(
  request: ModelRequest,
  can: ResponsesCapabilities,
  notes: string[],
): ModelParameters {
  const given = request.parameters;
  const reasons = can.thinking_mode !== 'none';
  const sent = { ...given };

  if (reasons && given.reasoning?.effort)
    sent.reasoning = {
      ...given.reasoning,
      effort: offeredEffort(given.reasoning.effort, can.reasoning_efforts, notes),
    };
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

  sent.max_output_tokens &&= fitOutputLimit(sent.max_output_tokens, can, notes);
  if (given.prompt_cache_options?.comparison_response_id) {
    sent.prompt_cache_options = { ...given.prompt_cache_options, comparison_response_id: undefined };
    notes.push(
      "`prompt_cache_options.comparison_response_id` was ignored: the provider does not know the gateway's responses.",
    );
  }
  sent.text = toText(given.text, can, notes);
  for (const name of IDENTIFIERS) sent[name] = shortIdentifier(given[name]);

  notes.push(...warnAboutIgnored({ ...request, parameters: ignored, extra: {} }, []));
  return sent;
}
