import { renderMetrics } from '../src/operations/metrics.ts';
import type { Route } from './route.ts';

export const metricsRoute: Route = {
  method: 'GET',
  url: '/metrics',
  summary: "This instance's metrics, for all tenants, in Prometheus's text format",
  roles: ['admin'],
  answers: { 200: 'text/plain' },
  handle: async ({ services, reply }) =>
    reply.type('text/plain; version=0.0.4; charset=utf-8').send(await renderMetrics(services)),
};
