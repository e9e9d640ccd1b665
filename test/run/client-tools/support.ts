import { expect } from 'vitest';
import { startGateway } from '../../support/gateway.ts';
import { startUpstream } from '../../support/upstream.ts';

const takes = (field) => ({ type: 'object', properties: { [field]: { type: 'string' } }, required: [field] });

export const TOOLS = [
  { type: 'function', name: 'Bash', parameters: takes('command') },
  { type: 'function', name: 'Read', parameters: takes('path') },
];

/** `ls` runs, `rm` is denied, and any other command asks. */
export const POLICY = {
  '*': 'never',
  Bash: [
    { when: 'args.command == "ls"', action: 'allow' },
    { when: 'args.command.startsWith("rm")', action: 'deny', reason: 'Nothing is removed here.' },
    { prompt: 'Run {{command}}?', editable: true, remember_for: '1h' },
  ],
};

export const bash = (command) => ({ name: 'Bash', arguments: { command } });
export const read = (path = 'a.txt') => ({ name: 'Read', arguments: { path } });
export const isPending = (event) => event.response?.suspension?.status === 'pending';
export const callsIn = ({ output }) => output.filter(({ type }) => type.endsWith('_call'));
export const argumentsIn = (response) => callsIn(response).map((call) => JSON.parse(call.arguments));
export const resultFor = ({ type, call_id }, output = 'It ran.') => ({
  type: `${type}_output`,
  call_id,
  output,
});

/** A gateway whose alias `coder` has `POLICY`, or `client_tools`, for the tools that its caller runs. */
export async function startCoder({ client_tools = POLICY, alias, dialect, ...more } = {}, options = {}) {
  const upstream = await startUpstream(dialect);
  upstream.always('Done.');
  const config = {
    audit: { arguments: true },
    ...more,
    providers: { main: upstream.provider },
    models: { coder: { targets: ['main/m'], client_tools, ...alias }, ...more.models },
  };
  const gateway = await startGateway(config, options);
  const get = async (path, callOptions) => (await gateway.request('GET', path, undefined, callOptions)).body;
  const request = (fields) => ({ model: 'coder', input: 'Tidy up.', tools: TOOLS, ...fields });
  const pending = async () => (await get('/v1/suspensions?status=pending')).data;

  return {
    gateway,
    upstream,
    get,
    request,
    pending,
    another: () => startGateway(config, options),
    setPolicy: (policy) =>
      gateway.reload({ models: { coder: { ...config.models.coder, client_tools: policy } } }),
    /** Has the model make these calls, and gives the response. */
    async ask(calls, fields, callOptions) {
      upstream.reply({ calls });
      return (await gateway.create(request(fields), callOptions)).body;
    },
    async asked() {
      await expect.poll(pending).toHaveLength(1);
      return (await pending())[0];
    },
    audit: async (type) => (await get(`/v1/audit?order=asc&type=${type}`)).data,
    /** The calls and results that the model was last given, in their order. */
    seen: () =>
      upstream.requests
        .at(-1)
        .body.messages.flatMap(({ role, content, tool_calls = [] }) =>
          role === 'tool'
            ? content
            : tool_calls.map(({ function: called }) => `${called.name} ${called.arguments}`),
        ),
  };
}
