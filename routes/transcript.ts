import { z } from 'zod';
import { readTranscript } from '../src/operations/suspensions/transcript.ts';
import { transcriptEntry } from '../src/protocol/transcript.ts';
import { readQuery } from './http/body.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import type { Route } from './route.ts';

const query = pageQuery.extend({ after: z.string().regex(/^\d+$/, "expected an entry's id").optional() });

export const transcriptRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/suspensions/:id/transcript',
    summary:
      'List the conversation that led to a suspension, newest first. For reviewers and the key that asked',
    roles: ['caller', 'reviewer'],
    query,
    answers: { 200: pageOf(transcriptEntry) },
    async handle({ services, caller, request, claim }) {
      const { limit, order, after } = readQuery(request, query);
      const entries = await readTranscript(services, caller, request.params.id ?? '', claim);
      if (order === 'asc') return toPage(entries.slice(Number(after ?? -1) + 1), limit);
      return toPage(entries.slice(0, Number(after ?? entries.length)).reverse(), limit);
    },
  },
];
