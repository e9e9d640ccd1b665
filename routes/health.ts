import { z } from 'zod';
import { checkReady } from '../src/operations/instance.ts';
import type { Route } from './route.ts';

const ok = z.object({ status: z.literal('ok') });

export const healthRoutes: Route[] = [
  {
    method: 'GET',
    url: '/healthz',
    summary: 'Liveness',
    public: true,
    answers: { 200: ok },
    handle: () => ({ status: 'ok' }),
  },
  {
    method: 'GET',
    url: '/readyz',
    summary: 'Readiness: 503 while the store is away or refuses writes, or the instance is shutting down',
    public: true,
    answers: { 200: ok },
    async handle({ services }) {
      await checkReady(services);
      return { status: 'ok' };
    },
  },
];
