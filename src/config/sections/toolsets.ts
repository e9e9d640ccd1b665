import { z } from 'zod';
import { jsonObject } from '../../protocol/content.ts';
import { duration } from '../../protocol/duration.ts';
import { decidedBy, form, risk } from '../../protocol/suspension.ts';
import { count, flag, headers, httpUrl, identifier } from './values.ts';

export const toolName = z
  .string()
  .regex(/^[\w.-]{1,64}$/, 'expected up to 64 letters, digits, dots, dashes or underscores');

export const positiveDuration = duration.refine((ms) => ms > 0, 'expected a duration above zero');

const APPROVAL_WORDS = new Map<unknown, unknown>([
  ['always', {}],
  ['never', null],
  // An entry left blank must be refused, not read as `never`.
  [null, ''],
]);

const policyFields = {
  prompt: z.string().optional(),
  risk: risk.optional(),
  category: z.string().optional(),
  editable: flag.optional(),
  remember: flag.optional(),
  decided_by: decidedBy.optional(),
  expires_in: positiveDuration.optional(),
  on_expiry: z.enum(['cancel', 'reject']).optional(),
};

const readWord = (value: unknown) => (APPROVAL_WORDS.has(value) ? APPROVAL_WORDS.get(value) : value);
const wordsOr = (what: string): z.core.$ZodObjectParams => ({
  error: (issue) => (issue.code === 'invalid_type' ? `expected ${what}` : undefined),
});

/** Reads `always`, `never` or a policy, and gives the policy's written fields, or `null` for `never`. */
export const approvalWith = <When extends z.ZodType>(when: When) =>
  z.preprocess(
    readWord,
    z
      .strictObject({ when: when.optional(), ...policyFields }, wordsOr('always, never or a policy'))
      .nullable(),
  );

const groups = z.array(identifier).min(1);

const askFields = {
  ...policyFields,
  reviewers: groups.optional(),
  approvals: count.optional(),
  separate: flag.optional(),
  escalate: z.strictObject({ after: positiveDuration, to: groups }).optional(),
  require_reason: flag.optional(),
};

const ruleOr = (expected: string, rememberFor: z.ZodType<number>) =>
  z
    .strictObject(
      {
        when: z.string().optional(),
        action: z.enum(['ask', 'allow', 'deny']).optional(),
        reason: z.string().optional(),
        observe: flag.optional(),
        ...askFields,
        remember_for: rememberFor.optional(),
      },
      wordsOr(expected),
    )
    .superRefine((rule, context) => {
      const refuse = (field: string, message: string) =>
        context.addIssue({ code: 'custom', path: [field], message });
      const { action = 'ask' } = rule;
      // Whoever wrote one of these expects a person to be asked.
      for (const field of Object.keys(rule))
        if (action !== 'ask' && (field in askFields || field === 'remember_for'))
          refuse(field, `has no meaning with "action: ${action}", which asks nobody`);
      if (action !== 'deny' && rule.reason !== undefined)
        refuse('reason', 'goes with "action: deny"; what a person is asked is the "prompt"');
      if (rule.reviewers && rule.decided_by === 'anyone')
        refuse('decided_by', 'cannot be "anyone" beside "reviewers"');
    });

const entryOf = <Rule extends z.ZodType>(rule: (expected: string) => Rule) =>
  z.preprocess(
    readWord,
    z.union([rule('always, never or a policy'), z.array(rule('a rule')).min(1)]).nullable(),
  );

const approvalEntry = entryOf((expected) =>
  ruleOr(expected, z.never('goes with client_tools; here "remember" lasts for the run')),
);

const clientRule = (expected: string) =>
  ruleOr(expected, positiveDuration).refine(
    ({ remember, remember_for }) => remember === undefined || remember === (remember_for !== undefined),
    { path: ['remember'], error: 'here a yes is remembered if, and only if, the rule has "remember_for"' },
  );

/** An `approval` map for the tools that the caller runs itself. */
export const clientTools = z.record(z.string(), entryOf(clientRule));

export type WrittenRule = z.output<ReturnType<typeof ruleOr>>;
export type ApprovalMap = z.output<typeof clientTools>;

/** Left blank, these would loosen a rule, so they are not passed over as other empty settings are. */
export const mustBeFilled = (field: string, written: object): boolean =>
  /^(action|reviewers|approvals|separate|require_reason)$/.test(field) ||
  (field === 'when' && 'action' in written);

export const answerableForm = form.refine(
  ({ type, options }) => type.endsWith('select') === Boolean(options?.length),
  { path: ['options'], error: 'select and multiselect need options, and no other type takes them' },
);

export const plainUrl = httpUrl.refine(
  (url) => !/^https?:\/\/[^/?#]*@/i.test(url),
  'a URL cannot hold a user name or password; use an Authorization header',
);

export const signingSecret = z
  .string()
  .regex(
    /^(whsec_)?(?=[^=]{32})([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/,
    'expected whsec_ and 24 or more bytes in base64; try `echo whsec_$(openssl rand -base64 32)`',
  );

const approval = z.record(z.string(), approvalEntry).default({});
/** What every type of toolset takes. */
const common = { approval, tenants: z.array(identifier).optional() };
const described = { description: z.string().default(''), parameters: jsonObject.optional() };

const httpTool = z
  .strictObject({
    ...described,
    url: plainUrl.optional(),
    ask: answerableForm.optional(),
    method: z.enum(['GET', 'POST', 'PUT', 'PATCH', 'DELETE']).optional(),
    headers: headers.optional(),
    idempotent: flag.optional(),
    timeout: positiveDuration.optional(),
  })
  .refine((tool) => !tool.url !== !tool.ask, 'a tool needs either url or ask')
  .refine(
    (tool) => !tool.ask || (tool.method ?? tool.headers ?? tool.idempotent ?? tool.timeout) === undefined,
    'a tool that asks takes no method, headers, idempotent or timeout',
  );

const httpToolset = z.strictObject({
  type: z.literal('http'),
  headers: headers.default({}),
  secret: signingSecret.optional(),
  tools: z.record(toolName, httpTool),
  ...common,
});

const askToolset = z.strictObject({
  type: z.literal('ask'),
  tools: z.record(toolName, z.strictObject({ ...described, ask: answerableForm })),
  ...common,
});

const oauthClient = z.strictObject({
  client_id: z.string().min(1),
  client_secret: z.string().min(1),
  scope: z.string().min(1).optional(),
  issuer: plainUrl.optional(),
});

const mcpToolset = z
  .strictObject({
    type: z.literal('mcp'),
    url: plainUrl.optional(),
    headers: headers.optional(),
    oauth: oauthClient.optional(),
    command: z.string().min(1).optional(),
    args: z.array(z.coerce.string()).optional(),
    env: z.record(z.string(), z.coerce.string()).optional(),
    timeout: positiveDuration.optional(),
    ...common,
  })
  .refine((server) => !server.url !== !server.command, 'an MCP toolset needs either url or command')
  .refine((server) => !server.url || !(server.args || server.env), 'args and env go with command, not url')
  .refine((server) => !server.command || !server.headers, 'headers go with url, not command')
  .refine((server) => !server.command || !server.oauth, 'oauth goes with url, not command')
  .refine(
    ({ oauth, headers = {} }) =>
      !oauth || !Object.keys(headers).some((name) => /^authorization$/i.test(name)),
    'oauth sets the Authorization header, so leave that out of headers',
  );

const agentToolset = z.strictObject({
  type: z.literal('agent'),
  name: toolName.optional(),
  description: z.string(),
  model: z.string(),
  instructions: z.string().optional(),
  toolsets: z.array(z.string()).default([]),
  max_steps: count.optional(),
  ...common,
});

export const toolsetSection = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('module'), path: z.string(), ...common }),
  httpToolset,
  askToolset,
  mcpToolset,
  agentToolset,
  z.strictObject({ type: z.literal('demo'), ...common }),
]);

const allowedUrl = plainUrl.refine(
  (url) => !/[*?#]/.test(url),
  'expected an origin and a path, without a wildcard or query; it covers every path beneath it',
);

export const mcpSection = z.strictObject({
  allowed_urls: z.array(allowedUrl).default([]),
  /** The toolsets that MCP clients may call. */
  serve: z.array(z.string()).default([]),
  /** How long their calls wait for a person. Many clients give up after a minute. */
  hold: duration.prefault('50s'),
});

export type ToolsetConfig = z.output<typeof toolsetSection>;
export type HttpToolsetConfig = z.output<typeof httpToolset>;
export type AskToolsetConfig = z.output<typeof askToolset>;
export type McpToolsetConfig = z.output<typeof mcpToolset>;
export type AgentToolsetConfig = z.output<typeof agentToolset>;
