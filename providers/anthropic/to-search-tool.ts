import type { WebSearchTool20250305 } from '@anthropic-ai/sdk/resources/messages';
import type { BuiltInTool } from '../../src/protocol/tools.ts';
import { asList, asObject, asText } from '../answer/lenient-fields.ts';

/** None if the filters leave nothing to search. */
export function toSearchTool(
  search: BuiltInTool,
  maxUses: number | undefined,
  warnings: string[],
): WebSearchTool20250305 | undefined {
  const filters = asObject(search.filters);
  const domains = toOneList(domainsIn(filters.allowed_domains), domainsIn(filters.blocked_domains), warnings);
  if (!domains) return undefined;
  const location = asObject(search.user_location);
  const place = ['city', 'region', 'country', 'timezone'].flatMap((field) =>
    asText(location[field]) ? [[field, location[field]]] : [],
  );
  return {
    type: 'web_search_20250305',
    name: 'web_search',
    ...domains,
    max_uses: maxUses,
    user_location: place.length > 0 ? { type: 'approximate', ...Object.fromEntries(place) } : undefined,
  };
}

/** The service refuses a scheme. */
const domainsIn = (list: unknown) =>
  asList(list).flatMap(
    (entry) =>
      asText(entry)
        .trim()
        .replace(/^https?:\/\/|\/+$/gi, '') || [],
  );

/** The service takes allowed domains or blocked ones, never both. */
function toOneList(allowed: string[], blocked: string[], warnings: string[]) {
  if (allowed.length === 0) return blocked.length > 0 ? { blocked_domains: blocked } : {};
  const left = allowed.filter((domain) => !blocked.some((other) => covers(other, domain)));
  if (left.length === 0) {
    warnings.push('web_search was left out: all of its allowed_domains are blocked.');
    return undefined;
  }
  const reachable = blocked.filter((domain) => left.some((other) => covers(other, domain)));
  if (reachable.length > 0)
    warnings.push(`web_search cannot block a part of an allowed domain here: ${reachable.join(', ')}.`);
  return { allowed_domains: left };
}

/** An entry stands for its subdomains, and for the pages under its path. */
function covers(outer: string, inner: string): boolean {
  const [outerHost = '', ...outerPath] = outer.toLowerCase().split('/');
  const [innerHost = '', ...innerPath] = inner.toLowerCase().split('/');
  return `.${innerHost}`.endsWith(`.${outerHost}`) && outerPath.every((step, at) => step === innerPath[at]);
}
