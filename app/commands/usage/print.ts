import type { ReviewApi } from '../../../client/review/api.ts';
import type { UsagePage } from '../../../src/protocol/usage-report.ts';
import { withGateway } from '../approvals/connect.ts';
import { printDownload } from '../print-download.ts';
import { usageTable } from './table.ts';

const MOST_ROWS_IN_A_TABLE = 1000;

interface Options {
  since?: string;
  until?: string;
  bucket?: string;
  groupBy: string;
  format: string;
}

export function printUsage({ format, groupBy, ...rest }: Options): Promise<void> {
  const query = { ...rest, ...(groupBy && { group_by: groupBy }) };
  return withGateway((api) => (format === 'csv' ? printCsv(api, query) : printTable(api, query)));
}

async function printCsv(api: ReviewApi, query: Record<string, string>): Promise<void> {
  const { body, headers } = await api.send(`/usage/export?${new URLSearchParams(query)}`);
  if (!body || !headers.get('content-type')?.startsWith('text/csv'))
    throw new Error(`${api.baseUrl} did not answer with CSV, as a gateway does.`);
  await printDownload(body);
}

async function printTable(api: ReviewApi, query: Record<string, string>): Promise<void> {
  const page = await api.get<UsagePage>('/usage', { ...query, limit: MOST_ROWS_IN_A_TABLE });
  const { since, until } = page;
  const [total] = (await api.get<UsagePage>('/usage', { since, until })).data;
  const groups = [query.bucket, query.group_by?.split(',')].flat().filter((name) => name !== undefined);
  console.log(usageTable(page, groups, total).join('\n'));
}
