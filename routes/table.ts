import { auditRoutes } from './audit.ts';
import { contextRoutes } from './context.ts';
import { conversationRoutes } from './conversations.ts';
import { embeddingsRoute } from './embeddings.ts';
import { chatRoute } from './formats/chat/index.ts';
import { messagesRoutes } from './formats/messages/index.ts';
import { grantRoutes } from './grants.ts';
import { healthRoutes } from './health.ts';
import { inboxRoutes } from './inbox.ts';
import { keyRoutes } from './key.ts';
import { keysRoutes } from './keys.ts';
import { mcpRoutes } from './mcp/index.ts';
import { metricsRoute } from './metrics.ts';
import { modelRoutes } from './models.ts';
import { providerRoutes } from './providers.ts';
import { responseRoutes } from './responses.ts';
import type { Route } from './route.ts';
import { listOrSocketRoute, timelineRoute } from './runs.ts';
import { signInRoutes } from './sign-in.ts';
import { slackRoute } from './slack.ts';
import { suspensionRoutes } from './suspensions.ts';
import { transcriptRoutes } from './transcript.ts';
import { usageRoutes } from './usage.ts';

let description: string | undefined;

export async function openApiYaml(): Promise<string> {
  description ??= (await import('./openapi.ts')).describeApi(routes);
  return description;
}

/** Every route of the gateway. */
export const routes: Route[] = [
  ...responseRoutes,
  listOrSocketRoute,
  timelineRoute,
  chatRoute,
  ...messagesRoutes,
  embeddingsRoute,
  ...contextRoutes,
  ...mcpRoutes,
  ...conversationRoutes,
  ...suspensionRoutes,
  ...grantRoutes,
  ...transcriptRoutes,
  ...auditRoutes,
  ...usageRoutes,
  ...keyRoutes,
  ...keysRoutes,
  ...signInRoutes,
  ...inboxRoutes,
  slackRoute,
  ...modelRoutes,
  ...providerRoutes,
  metricsRoute,
  ...healthRoutes,
  {
    method: 'GET',
    url: '/openapi.yaml',
    summary: 'This document',
    public: true,
    answers: { 200: 'application/yaml' },
    handle: async ({ reply }) => reply.type('application/yaml').send(await openApiYaml()),
  },
];
