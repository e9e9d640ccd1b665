import type { Exchange, Route } from '../route.ts';

const HEADER = 'sluice-warning';
const MOST_NAMED = 10;
const LONGEST_NAME = 60;

export function warn(reply: Exchange['reply'], warning: string): void {
  reply.header(HEADER, [reply.getHeader(HEADER) ?? [], warning].flat().join('; '));
}

/** A misspelt filter would otherwise pass for one that matched everything. */
export function warnOfUnknownQuery({ query }: Route, { request, reply }: Exchange): void {
  if (!request.url.includes('?')) return;
  const unknown = Object.keys(request.query ?? {}).filter((name) => !Object.hasOwn(query?.shape ?? {}, name));
  if (unknown.length === 0) return;
  const names = unknown.slice(0, MOST_NAMED).map(forHeader).join(', ');
  const more = unknown.length > MOST_NAMED ? ` and ${unknown.length - MOST_NAMED} more` : '';
  warn(reply, `Unknown query parameters were ignored: ${names}${more}`);
}

const forHeader = (name: string): string =>
  name
    .slice(0, LONGEST_NAME)
    .replace(/[^\w.[\]-]+/g, (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&'));
