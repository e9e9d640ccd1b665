import { z } from 'zod';
import { auditSection } from './sections/audit.ts';
import { keySection, tenantSection } from './sections/keys.ts';
import { aliasSection, routingSection } from './sections/models.ts';
import { personSection, signInSection } from './sections/people.ts';
import { promptSection } from './sections/prompts.ts';
import { providerSection } from './sections/providers.ts';
import { limitsSection, serverSection } from './sections/server.ts';
import { slackSection } from './sections/slack.ts';
import { storeSection } from './sections/store.ts';
import { mcpSection, toolsetSection } from './sections/toolsets.ts';
import { usageSection } from './sections/usage.ts';
import { identifier, oneOrMore } from './sections/values.ts';
import { webhookSection } from './sections/webhooks.ts';

const secret = z.string().min(32, 'a secret needs at least 32 characters; try `openssl rand -hex 32`');

export const configSchema = z.strictObject({
  server: serverSection.prefault({}),
  limits: limitsSection.prefault({}),
  store: storeSection.prefault({}),
  audit: auditSection.prefault({}),
  usage: usageSection.prefault({}),
  secret: oneOrMore(secret).optional(),
  providers: z.record(identifier, providerSection).default({}),
  models: z.record(z.string(), aliasSection).default({}),
  prompts: z.record(identifier, promptSection).default({}),
  routing: routingSection.prefault({}),
  toolsets: z.record(identifier, toolsetSection).default({}),
  mcp: mcpSection.prefault({}),
  keys: z.array(keySection).default([]),
  tenants: z.record(identifier, tenantSection).default({}),
  sign_in: signInSection.optional(),
  people: z.array(personSection).default([]),
  webhooks: z.record(identifier, webhookSection).default({}),
  slack: slackSection.optional(),
});

/** A checked configuration. Durations are in milliseconds and sizes in bytes. */
export interface Config extends Omit<z.output<typeof configSchema>, 'secret'> {
  /** The first seals; all of them open. */
  secrets: string[];
  /** What relative paths start from. */
  directory: string;
}
