import type { UpstreamFailure } from '../../../src/routing/failure.ts';
import { type Setting, snakeCase } from './optional-settings.ts';

/** Such a message may hold a setting's name by chance, as that of a property or a role. */
const ABOUT_CONTENT = /schema|\brole\b|\b(messages|input|contents|tools)(\.|\[|', )\d|\bblocks?\b/;

/** What vendors call a setting in prose, where that is not its name. */
const ALSO_CALLED: Partial<Record<string, string>> = {
  presence_penalty: '(?<![_\\w] ?)penalty',
  frequency_penalty: '(?<![_\\w] ?)penalty',
  top_logprobs: 'logprobs',
  response_logprobs: 'logprobs',
  reasoning_effort: '(reasoning|think) value|support (thinking|reasoning)',
  thinking_config: 'thinking',
  thinking_budget: 'budget',
  include: 'encrypted content',
  max_tokens: 'maximum tokens',
  anthropic_beta: 'beta flag',
};

/** The complaint, without the advice that follows it and names other settings. */
export const complaintOf = ({ message }: UpstreamFailure) =>
  snakeCase(message).replace(/\. +(use|try|please|did you)\b.*/s, '');

/** The settings that a refusal blames, in the order in which it names them. */
export function namedSettings(failure: UpstreamFailure, settings: Setting[]): Setting[] {
  const param = failure.details.param?.replace(/\[\d+\]$/, '');
  if (param && param !== 'model') return settings.filter(({ path }) => path.join('.') === param);
  const said = complaintOf(failure);
  if (ABOUT_CONTENT.test(said)) return [];
  const placeOf = ({ name }: Setting) => {
    const spellings = [name.replace(/\W/g, '\\$&').replaceAll('_', '[_ -]?'), ALSO_CALLED[name] ?? []].flat();
    return said.search(new RegExp(`\\b(${spellings.join('|')})\\b`));
  };
  const named = settings.filter((setting) => placeOf(setting) >= 0).sort((a, b) => placeOf(a) - placeOf(b));
  // `reasoning.effort` names the effort, and not all of `reasoning`.
  const holds = (outer: Setting, inner: Setting) =>
    inner.path.join('.').startsWith(`${outer.path.join('.')}.`);
  return named.filter((outer) => !named.some((inner) => holds(outer, inner)));
}
