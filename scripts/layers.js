/** Top down. A folder imports, types included, only from rows below its own. */
export const LAYERS = [
  ['app'],
  ['inbox'],
  ['routes', 'providers', 'client'],
  ['src/operations'],
  ['src/run'],
  ['src/history'],
  ['src/webhooks'],
  ['src/approvals', 'src/usage'],
  ['src/records'],
  ['src/output', 'src/audit'],
  ['src/routing', 'src/tools', 'src/access'],
  ['src/store'],
  ['src/telemetry'],
  ['src/config'],
  ['src/protocol'],
];

/**
 * Folders that may use less than all that is below them.
 * - `highest`: it imports from no row above this folder's.
 * - `values`: from any other folder it imports only types.
 * - `closedServices`: it passes `services` on, and does not read these.
 */
export const RESTRICTIONS = {
  routes: {
    values: ['src/operations', 'src/protocol'],
    closedServices:
      'store jobs router toolsets sealer keyring issuedKeys identityProvider runs load metrics tracing usage'.split(
        ' ',
      ),
  },
  providers: { highest: 'src/routing' },
};

/** The most that one folder may hold of the lines of `src/`. */
export const LARGEST_SHARE = 1 / 5;
