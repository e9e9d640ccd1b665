import { span } from './wording.ts';

const DOLLARS = new Intl.NumberFormat('en-US', { maximumFractionDigits: 6 });

export const dollars = (usd: number | null): string => (usd === null ? 'unknown' : `$${DOLLARS.format(usd)}`);

export function duration(ms: number): string {
  if (ms < 1000) return `${ms}ms`;
  return ms < 60_000 ? `${(ms / 1000).toFixed(1)}s` : span(ms / 1000);
}

export const utc = (seconds: number): string => new Date(seconds * 1000).toISOString().replace(/\.\d+/, '');
