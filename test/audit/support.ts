import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { verifyFile } from '../../app/commands/audit/verify.ts';
import { createSealer } from '../../src/access/sealer.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { systemClock } from '../../src/protocol/clock.ts';
import { auditWrites } from '../../src/records/audit.ts';
import { temporaryFolder } from '../support/folder.ts';
import { get, startShop } from '../support/shop.ts';
import { storeOf } from '../support/store-access.ts';

export const KEY = 'key-with-every-role';
export const STRANGER = 'key-of-another-tenant';
const roles = ['caller', 'reviewer', 'auditor', 'owner'];
const keys = [
  { name: 'ann', key: KEY, roles },
  { name: 'bob', key: STRANGER, roles, tenant: 'south' },
];

/** The shop, with `tell`, which stores entries as an instance would that then dies. */
export async function startAudited(document, options) {
  const shop = await startShop({ keys, ...document }, { key: KEY, ...options });
  const store = await storeOf(document);
  const config = resolveConfig(document, { directory: tmpdir(), env: {} });
  const sealer = createSealer(config.secrets);

  async function tell(events, { relative = 'resp_1', tenant = 'default', at } = {}) {
    const clock = at === undefined ? (options?.clock ?? systemClock) : { now: () => at };
    const filled = events.map((event) => ({ type: 'call.asked', actor: 'ann', ...event }));
    await store.commit(tenant, auditWrites({ clock, config, sealer }, tenant, relative, filled));
  }
  const list = async (query = '', as, gateway = shop.gateway) =>
    (await get(gateway, `/v1/audit?${query}`, as)).data;
  return { ...shop, store, tell, list };
}

export const headOf = (gateway, as) => get(gateway, '/v1/audit/head', as);

export async function exportOf(gateway, as) {
  return (await get(gateway, '/v1/audit/export', as)).trim().split('\n').map(JSON.parse);
}

export const textOf = (lines) => lines.map((line) => `${JSON.stringify(line)}\n`).join('');

/** What `sluice audit verify` says of these lines, or of this text or these bytes. */
export function verdictOn(content, heads = []) {
  const folder = temporaryFolder({ log: Array.isArray(content) ? textOf(content) : content });
  return verifyFile(join(folder, 'log'), heads).then(
    (found) => found.join('\n'),
    ({ message }) => message.replace(folder, ''),
  );
}
