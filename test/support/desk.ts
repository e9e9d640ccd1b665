import { join } from 'node:path';
import { expect } from 'vitest';
import { startGateway } from './gateway.ts';
import { spawnGateway } from './process.ts';
import { asStored, calls, get, refund, startShop } from './shop.ts';

export const keyOf = (name) => `${name}-key-0123456789abcdef`;

const ROLES = {
  checkout: ['caller'],
  kiosk: ['caller'],
  alice: ['reviewer'],
  bob: ['reviewer'],
  ops: ['admin'],
};
const keys = Object.entries(ROLES).map(([name, roles]) => ({ name, key: keyOf(name), roles }));
keys.push({ name: 'stranger', key: keyOf('stranger'), roles: ['reviewer'], tenant: 'elsewhere' });

const OPTIONS = ['staging', { value: 'prod', label: 'Production' }, 'canary'];
const FORMS = {
  confirm: { type: 'confirm', prompt: 'Go ahead?', submit_label: 'Ship it', cancel_label: 'Not now' },
  text: { type: 'text', prompt: 'What should the note say?' },
  optional: { type: 'text', prompt: 'Anything to add?', required: false },
  number: { type: 'number', prompt: 'How many replicas?' },
  select: { type: 'select', prompt: 'Where should it go?', options: OPTIONS },
  multiselect: { type: 'multiselect', prompt: 'Where else?', options: OPTIONS },
};
const forms = Object.entries(FORMS).map(([name, ask]) => [name, { description: 'Ask.', ask }]);

/** A call to one of the forms above, or to a tool of `desk-tools.js`. */
export const call = (name, args = {}) => ({ name, arguments: args });

/** The shop, with keys for callers and reviewers, every kind of form, and more tools. It calls as `checkout`. */
export async function startDesk({ policy, ...more } = {}, options = {}) {
  const approval = policy && { refund: policy };
  const toolsets = {
    questions: { type: 'ask', tools: Object.fromEntries(forms) },
    office: { type: 'module', path: join(import.meta.dirname, 'desk-tools.js') },
    ...more.toolsets,
  };
  const alias = { toolsets: ['shop', ...Object.keys(toolsets)], ...more.alias };
  const shop = await startShop(
    { keys, approval, ...more, toolsets, alias },
    { key: keyOf('checkout'), ...options },
  );
  const { gateway } = shop;
  const pending = async () => (await get(gateway, '/v1/suspensions?status=pending')).data.map(asStored);

  return {
    ...shop,
    pending,
    suspend: async (list, fields) => (await shop.ask(list, fields)).suspension,
    now: ({ id }) => get(gateway, `/v1/suspensions/${id}`).then(asStored),
    decideAs: (name, { id, response_id }, verdict) =>
      gateway.resume(response_id, { suspension_id: id, ...verdict }, { key: keyOf(name) }),
    /** The amounts that were refunded. */
    paid: () => shop.ledger().flatMap(({ args }) => args.amount ?? []),
    /** Starts a held response, and gives its stream once it waits. */
    async hold(answer = calls(refund()), fields = {}) {
      shop.upstream.reply(answer);
      const stream = await gateway.open('/v1/responses', shop.request({ hold: '1m', ...fields }));
      const { response } = await stream.until((event) => event.response?.suspension);
      return { stream, suspension: response.suspension };
    },
    /** Stops the gateway, and gives a function that starts it at the same address, on the same store. */
    async stop(signal) {
      await (signal ? gateway.kill(signal) : gateway.close());
      const server = { port: Number(new URL(gateway.url).port) };
      const again = { key: keyOf('checkout'), directory: gateway.directory };
      return (changes) => (options.start ?? startGateway)({ ...shop.config, server, ...changes }, again);
    },
  };
}

/** A desk whose gateway was killed while a refund ran, and the suspension that asks about it. */
export async function startCrashedDesk() {
  const desk = await startDesk({ store: { lease: '1s' } }, { start: spawnGateway });
  const { response_id } = await desk.suspend([refund(250, { gate: 'bank' })]);
  await desk.gateway.resume(response_id, { approved: true, background: true });
  await expect.poll(desk.paid).toEqual([250]);
  await (await desk.stop('SIGKILL'))();
  await expect.poll(desk.pending).toHaveLength(1);
  desk.open('bank');
  return { ...desk, suspension: (await desk.pending())[0] };
}
