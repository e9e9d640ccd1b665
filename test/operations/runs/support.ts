import { get, startShop } from '../../support/shop.ts';

const keyOf = (name) => `${name}-key-0123456789abcdef`;
export const as = (name) => ({ key: keyOf(name) });

const keys = [
  { name: 'checkout' },
  { name: 'kiosk' },
  { name: 'alice', roles: ['reviewer'], person: 'alice@example.com' },
  { name: 'bob', roles: ['reviewer'] },
  { name: 'ida', roles: ['auditor'] },
  { name: 'olga', roles: ['owner'] },
  { name: 'stranger', roles: ['reviewer'], tenant: 'elsewhere' },
].map((entry) => ({ ...entry, key: keyOf(entry.name) }));

/** A step of the scripted model, with its 10 tokens of input, costs one cent. */
const price = { input: 1000, output: 0 };
export const priced = (model) => ({ model, price });

/** The shop, called as `checkout` and read as `alice`. */
export async function startWatched({ alias, ...more } = {}, options = {}) {
  const shop = await startShop(
    { keys, routing: { retry: { attempts: 0 } }, alias: { targets: [priced('main/m')], ...alias }, ...more },
    { ...as('checkout'), ...options },
  );
  const read = (path, gateway = shop.gateway) => get(gateway, path, as('alice'));
  return {
    ...shop,
    plain: async (fields, who) =>
      (await shop.gateway.create({ model: 'main/m', input: 'Hi', ...fields }, who)).body,
    page: (query = '') => read(`/v1/responses?${query}`),
    ids: async (query = '') => (await read(`/v1/responses?${query}`)).data.map(({ id }) => id),
    timeline: (id, gateway) => read(`/v1/responses/${id}/timeline`, gateway),
  };
}

/** Each event as its type and the word that says most about it. */
export const outline = ({ events }) =>
  events.map(({ type, name, status, verdict, cause, reason, by, agent }) =>
    [
      type,
      agent && `[${agent}]`,
      type === 'call' && name,
      status ?? verdict ?? cause,
      type === 'suspension.ended' && reason,
      by,
    ]
      .filter(Boolean)
      .join(' '),
  );

export const eventsOf = ({ events }, wanted) => events.filter(({ type }) => type === wanted);
