import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot, temporaryFolder } from './folder.ts';
import { startGateway } from './gateway.ts';
import { startUpstream } from './upstream.ts';

export const lookup = (order = 'A7', more = {}) => ({ name: 'lookup', arguments: { order, ...more } });
export const refund = (amount = 250, more = {}) => ({
  name: 'refund',
  arguments: { order: 'A7', amount, ...more },
});
export const calls = (...list) => ({ calls: list });
export const declared = (more) => ({
  model: 'main/m',
  tools: [{ type: 'mcp', server_label: 'shop', ...more }],
});
export const typesOf = (response) => response.output.map(({ type }) => type);
export const textOf = (response) =>
  response.output.flatMap((item) => (item.type === 'message' ? item.content[0].text : [])).join('');

/**
 * A gateway whose alias `support` has the toolset `shop`: `lookup`, and `refund`, which asks above 100.
 * Both write to `ledger()`; a call with a `gate` argument then waits for `open(gate)`.
 * `start` may be `spawnGateway`; `another()` starts a further instance with the same configuration.
 */
export async function startShop(
  { approval, alias, ...more } = {},
  { start = startGateway, ...options } = {},
) {
  const folder = temporaryFolder({ ledger: '' });
  const upstream = await startUpstream('openai-chat');
  upstream.always('Done.');
  const config = {
    ...more,
    providers: { main: upstream.provider, ...more.providers },
    models: { support: { targets: ['main/m'], toolsets: ['shop'], ...alias }, ...more.models },
    toolsets: {
      shop: { type: 'module', path: join(projectRoot, 'test/support/shop-tools.js'), approval },
      ...more.toolsets,
    },
  };
  const gateway = await start(config, options);
  const context = { lookup: { folder }, refund: { folder } };
  const request = (fields) => ({ model: 'support', input: 'Refund A7.', context, ...fields });
  const messagesSeen = () => upstream.requests.at(-1).body.messages;

  return {
    gateway,
    upstream,
    config,
    request,
    messagesSeen,
    resultsSeen: () => messagesSeen().flatMap(({ role, content }) => (role === 'tool' ? content : [])),
    another: (changes) => start({ ...config, ...changes }, options),
    ledger: () => readFileSync(join(folder, 'ledger'), 'utf8').split('\n').filter(Boolean).map(JSON.parse),
    open: (gate) => writeFileSync(join(folder, gate), ''),
    /** Has the model make these calls, and gives the response. */
    async ask(list = [refund()], fields = {}, callOptions = {}) {
      upstream.reply(calls(...list));
      return (await gateway.create(request(fields), callOptions)).body;
    },
  };
}

export const get = async (gateway, path, options) =>
  (await gateway.request('GET', path, undefined, options)).body;

/** A suspension without what its routes add for the one who asks: as a response or a webhook has it. */
export const asStored = (suspension) => ({
  ...suspension,
  calls: suspension.calls.map(({ may, held, input_schema, prompt_template, outcome, ...call }) => call),
});
