import { z } from 'zod';

const text = z.string().trim().min(1);

const scope = text.default('https://cognitiveservices.azure.com/.default');

const application = {
  tenant_id: text.regex(/^[\w.-]+$/, "expected the tenant's id or domain"),
  client_id: text,
  /** Another for a national cloud. */
  authority: z
    .url({ protocol: /^https$/, error: 'expected an https:// URL' })
    .default('https://login.microsoftonline.com'),
  scope,
};

/** The type is always spelled out, so that an empty variable cannot turn one identity into another. */
export const entraSection = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('client_secret'), ...application, client_secret: text }),
  z.strictObject({ type: z.literal('workload_identity'), ...application, token_file: text }),
  z.strictObject({ type: z.literal('managed_identity'), client_id: text.optional(), scope }),
]);

export type EntraConfig = z.output<typeof entraSection>;
