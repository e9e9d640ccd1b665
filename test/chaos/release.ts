import { fileURLToPath } from 'node:url';

export const LEASE_MS = 2000;
export const REVIEWER_KEYS = ['first-reviewer', 'second-reviewer'].map((name) => `${name}-key-0123456789`);
export const AUDITOR_KEY = 'auditor-key-0123456789';
const TOOLS = fileURLToPath(new URL('./tools.js', import.meta.url));

/** Allows a small amount, denies a borderline one, and asks about a large one and its edit. */
const CLIENT_TOOLS = {
  notify: [
    { when: 'args.amount < 10', action: 'allow' },
    { when: 'args.amount < 110', action: 'deny' },
    { editable: true },
  ],
};

const secretOf = (number) => `secret-${number}-`.padEnd(40, 's');
export const keyOf = (number) => `checkout-key-${number}-0123456789`;

/** What the operator changes over time. `limit` is the largest refund that needs no approval. */
export const firstRelease = () => ({ secrets: [0], key: 0, limit: 100, optionalFields: [] });

export const moduleOf = ({ limit, optionalFields }, ledger) =>
  `import { toolsOf } from ${JSON.stringify(TOOLS)};
export default toolsOf(${JSON.stringify({ ledger, limit, optionalFields })});`;

/** An instance's configuration. It may lack the `toolset`, the customers' `key` or their `alias`. */
export function configOf(release, { store, provider, lacks, isAudited }) {
  const hasTools = lacks !== 'toolset';
  const reviewers = REVIEWER_KEYS.map((key, index) => ({
    name: `reviewer-${index}`,
    key,
    roles: ['reviewer'],
  }));
  const staff = isAudited
    ? [...reviewers, { name: 'auditor', key: AUDITOR_KEY, roles: ['auditor'] }]
    : reviewers;
  const plain = { targets: ['main/m'] };
  const support = { ...plain, toolsets: hasTools ? ['shop'] : [] };
  const gated = isAudited ? { ...support, client_tools: CLIENT_TOOLS } : undefined;
  return {
    server: { shutdown_grace: '200ms' },
    store: { ...store, lease: `${LEASE_MS}ms` },
    secret: release.secrets.map(secretOf),
    providers: { main: provider },
    toolsets: hasTools ? { shop: { type: 'module', path: './shop.js' } } : {},
    // The released version, which has no audit log, serves no MCP either.
    ...(isAudited && { mcp: { serve: hasTools ? ['shop'] : [], hold: '1500ms' } }),
    models: lacks === 'alias' ? {} : { plain, support, gated },
    keys: lacks === 'key' ? staff : [...staff, { name: 'checkout', key: keyOf(release.key) }],
  };
}
