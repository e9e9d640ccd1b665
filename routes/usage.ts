import { z } from 'zod';
import { exportUsage } from '../src/operations/usage/export.ts';
import { reportUsage } from '../src/operations/usage/report.ts';
import { DIMENSIONS, type Dimension, MOST_ROWS_IN_A_PAGE, usageRow } from '../src/protocol/usage-report.ts';
import { readQuery } from './http/body.ts';
import { sendDownload } from './http/download.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import { periodQuery } from './http/query-time.ts';
import type { Route } from './route.ts';

const GROUPS_HINT = `expected any of ${DIMENSIONS.join(', ')}, each once, with commas between them`;

const isDimension = (name: string): name is Dimension => DIMENSIONS.some((each) => each === name);
const dimensionsIn = (list: string) => [...new Set(list.split(','))].filter(isDimension);

const usageQuery = z.strictObject({
  ...periodQuery,
  bucket: z.literal('day').optional(),
  group_by: z
    .string({ error: GROUPS_HINT })
    .refine((list) => list !== '' && dimensionsIn(list).join() === list, GROUPS_HINT)
    .transform(dimensionsIn)
    .optional(),
});

const pagedQuery = usageQuery.extend({
  // Rows are summed, so whoever overlooks `has_more` should seldom get a part of them.
  limit: z.coerce.number().int().min(1).max(MOST_ROWS_IN_A_PAGE).default(MOST_ROWS_IN_A_PAGE),
  after: pageQuery.shape.after,
});

export const usageRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/usage',
    summary: 'Sum requests, tokens and cost, by day, key, provider, model or user',
    roles: ['auditor'],
    query: pagedQuery,
    answers: { 200: pageOf(usageRow).extend({ since: z.iso.date(), until: z.iso.date() }) },
    async handle({ services, caller, request }) {
      const { limit, after, ...query } = readQuery(request, pagedQuery);
      const { rows, ...period } = await reportUsage(services, caller.tenant, query, {
        after,
        limit: limit + 1,
      });
      return { ...toPage(rows, limit), ...period };
    },
  },
  {
    method: 'GET',
    url: '/v1/usage/export',
    summary: 'Download every row of a query for usage, as CSV',
    roles: ['auditor'],
    query: usageQuery,
    answers: { 200: 'text/csv' },
    async handle(exchange) {
      const { services, caller, request } = exchange;
      const texts = await exportUsage(services, caller.tenant, readQuery(request, usageQuery));
      await sendDownload(exchange, { name: 'usage.csv', mediaType: 'text/csv', texts });
    },
  },
];
