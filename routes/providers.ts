import { z } from 'zod';
import { listTargets } from '../src/operations/models.ts';
import { targetHealth } from '../src/protocol/target-health.ts';
import type { Route } from './route.ts';

export const providerRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/providers',
    summary: "List each target's health, latency and cooldown, as this instance sees them",
    roles: ['admin'],
    answers: { 200: z.object({ object: z.literal('list'), data: z.array(targetHealth) }) },
    handle: ({ services }) => ({ object: 'list', data: listTargets(services) }),
  },
];
