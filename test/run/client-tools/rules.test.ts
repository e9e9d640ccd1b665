import { describe, expect, it } from 'vitest';
import { textOf } from '../../support/shop.ts';
import { argumentsIn, bash, callsIn, POLICY, read, resultFor, startCoder, TOOLS } from './support.ts';

const keysWith = (client_tools) => ({
  keys: [{ name: 'dev', key: 'dev-key', roles: ['caller', 'reviewer', 'auditor'], client_tools }],
});
const asDev = { key: 'dev-key' };

describe('arguments that a client may read otherwise than a rule does', () => {
  it.each([
    ['a repeated key', '{"command":"rm -r src","command":"ls"}', '{"command":"ls"}'],
    ['a key repeated by an escape', '{"comm\\u0061nd":"rm -r src","command":"ls"}', '{"command":"ls"}'],
    [
      'a repeated key further in',
      '{"command":"ls","env":{"a":"1","a":"2"}}',
      '{"command":"ls","env":{"a":"2"}}',
    ],
    [
      'a repeated key beside a number too long',
      '{"command":"rm -r src","command":"ls \\"1\\"","pid":[12345678901234567891,1e999]}',
      '{"command":"ls \\"1\\"","pid":[12345678901234567891,1e999]}',
    ],
    ['keys that differ in case', '{"command":"ls","Command":"rm -r src"}'],
    ['a number too long', '{"command":"ls","pid":12345678901234567891}'],
    ['broken JSON', '{"command":"ls"'],
    ['a string', '"{\\"command\\":\\"ls\\"}"'],
  ])('ask a person, and are released as they were shown: %s', async (_, text, shown = text) => {
    const coder = await startCoder({ dialect: 'openai-responses' });
    const waiting = await coder.ask([{ name: 'Bash', arguments: text }], { session_id: 's' });
    const [call] = waiting.suspension.calls;
    expect(call).toMatchObject({ arguments: shown, rule: { in_doubt: true } });
    expect(call.remember_for).toBeUndefined();
    const { body } = await coder.gateway.resume(waiting.id, { approved: true });
    expect(callsIn(body)).toMatchObject([{ arguments: shown }]);
  });

  it('are not mistaken for colons and quotes inside a string', async () => {
    const coder = await startCoder();
    const text = '{ "command": "ls", "note": "a\\":\\\\", "b:": "\\u003a" }';
    expect(callsIn(await coder.ask([{ name: 'Bash', arguments: text }]))).toMatchObject([
      { arguments: text },
    ]);
  });

  it('stay denied where every call of the tool is', async () => {
    const coder = await startCoder({
      dialect: 'openai-responses',
      client_tools: { Bash: { action: 'deny' } },
    });
    const response = await coder.ask([{ name: 'Bash', arguments: '{"command":' }]);
    expect([textOf(response), response.suspension]).toEqual(['Done.', undefined]);
  });
});

describe('a name that the request did not offer', () => {
  it.each([
    ['bash', TOOLS],
    ['f', TOOLS],
    ['Bash', []],
    ['shell', [{ type: 'shell' }]],
    ['Bash', [{ type: 'tool_search', execution: 'client' }]],
  ])('does not reach the caller: %s (%#)', async (name, tools) => {
    const coder = await startCoder({ dialect: 'openai-responses' });
    const response = await coder.ask([{ name, arguments: { command: 'rm -r src' } }], { tools });
    expect([callsIn(response), textOf(response)]).toEqual([[], 'Done.']);
    expect(coder.upstream.requests.at(-1).text).toContain(`There is no tool named ${name}.`);
  });

  it('is under the rules once a search has loaded it', async () => {
    const coder = await startCoder();
    const input = [
      { role: 'user', content: 'Build.' },
      { type: 'tool_search_call', call_id: 's', execution: 'client', arguments: {} },
      { type: 'tool_search_output', call_id: 's', execution: 'client', tools: TOOLS },
    ];
    const response = await coder.ask([bash('make')], {
      input,
      tools: [{ type: 'tool_search', execution: 'client' }],
    });
    expect(response.suspension.calls).toMatchObject([{ name: 'Bash' }]);
  });
});

describe.each([
  {
    kind: 'custom tool',
    tool: { type: 'custom', name: 'patch' },
    rules: { patch: { when: 'args.input.contains("..")', editable: true } },
    call: (path) => ({ name: 'patch', arguments: { input: path } }),
    edit: { input: 'b' },
    item: { type: 'custom_tool_call', input: 'b' },
  },
  {
    kind: 'function in a namespace',
    tool: { type: 'namespace', name: 'fs', tools: [TOOLS[1]] },
    rules: { '*': 'always', Read: 'never', 'fs.Read': { when: 'args.path.contains("..")', editable: true } },
    call: (path) => ({ name: 'fs__Read', arguments: { path } }),
    edit: { path: 'b' },
    item: { type: 'function_call', namespace: 'fs', name: 'Read', arguments: '{"path":"b"}' },
  },
  {
    kind: 'shell',
    tool: { type: 'shell' },
    rules: { shell: { when: 'args.commands.exists(c, c.contains(".."))', editable: true } },
    call: (path) => ({ name: 'shell', arguments: { commands: ['ls', path] } }),
    edit: { commands: ['b'], timeout_ms: null, max_output_length: null },
    item: { type: 'shell_call', action: { commands: ['b'] } },
    output: [{ stdout: 'It ran.', stderr: '', outcome: { type: 'exit', exit_code: 0 } }],
  },
  {
    kind: 'patch',
    tool: { type: 'apply_patch' },
    rules: { apply_patch: { when: 'args.path.contains("..")', editable: true } },
    call: (path) => ({ name: 'apply_patch', arguments: { type: 'delete_file', path } }),
    edit: { type: 'delete_file', path: 'b' },
    item: { type: 'apply_patch_call', operation: { path: 'b' } },
  },
])('a $kind', ({ tool, rules, call, edit, item, output }) => {
  it('is judged by its arguments, and released with those that were approved', async () => {
    const coder = await startCoder({ client_tools: rules });
    const tools = [tool];
    expect(callsIn(await coder.ask([call('a')], { tools }))).toHaveLength(1);

    coder.upstream.reply({ calls: [call('../a')] });
    const { response: waiting, events } = await coder.gateway.stream(
      '/v1/responses',
      coder.request({ tools }),
    );
    expect(events.filter((event) => event.item?.type === item.type)).toEqual([]);
    const path = `/v1/responses/${waiting.id}/resume`;
    const { response } = await coder.gateway.stream(path, { approved: true, arguments: edit });
    expect(callsIn(response)).toMatchObject([{ ...item, status: 'completed' }]);

    const input = [{ ...resultFor(callsIn(response)[0], output), status: 'completed' }];
    await coder.gateway.create(coder.request({ tools, previous_response_id: response.id, input }));
    expect(coder.seen()).toEqual([
      expect.stringMatching(`^${call('').name} .*"b"`),
      expect.stringContaining('It ran.'),
    ]);
  });

  it('is told to the model under the name that it knows, when it is rejected', async () => {
    const coder = await startCoder({ client_tools: rules });
    const waiting = await coder.ask([call('../a')], { tools: [tool] });
    await coder.gateway.resume(waiting.id, { approved: false });
    expect(coder.seen()).toEqual([
      expect.stringMatching(`^${call('').name} `),
      expect.stringContaining('rejected'),
    ]);
  });
});

describe('the rules of a key and of an alias', () => {
  it.each([
    ['never', 'make', 'asks'],
    ['always', 'ls', 'asks'],
    ['always', 'rm a', 'is denied'],
    [{ action: 'deny' }, 'make', 'is denied'],
    [{ when: 'args.typo == 1', action: 'allow' }, 'rm a', 'is denied'],
    [{ action: 'allow' }, 'ls', 'runs'],
  ])('give the stricter outcome: with %j for the key, %s %s', async (Bash, command, outcome) => {
    const coder = await startCoder(keysWith({ Bash }), asDev);
    const response = await coder.ask([bash(command)]);
    expect(response.suspension ? 'asks' : callsIn(response).length ? 'runs' : 'is denied').toBe(outcome);
  });

  it('ask for all that either demands', async () => {
    const client_tools = { Bash: { approvals: 2, editable: true, reviewers: ['ops', 'dev'] } };
    const coder = await startCoder(
      { ...keysWith({ Bash: { separate: true, reviewers: ['ops'] } }), client_tools },
      asDev,
    );
    expect((await coder.ask([bash('make')])).suspension.calls).toMatchObject([
      { approvals: { required: 2 }, separate: true, reviewers: ['ops'], editable: false },
    ]);
  });

  it('hold for a key whichever model it names, and for an alias wherever it stands in `models`', async () => {
    const ofKey = await startCoder(keysWith(POLICY), asDev);
    expect((await ofKey.ask([bash('make')], { model: 'main/m' })).suspension).toBeDefined();
    const ofAlias = await startCoder({ models: { plain: { targets: ['main/n'] } } });
    expect(
      (await ofAlias.ask([bash('make')], { model: 'plain', models: ['coder'] })).suspension,
    ).toBeDefined();
    expect(callsIn(await ofAlias.ask([bash('make')], { model: 'plain' }))).toHaveLength(1);
  });
});

describe('a decision', () => {
  it("is refused for an edit that a rule denies, or that does not fit the tool's schema", async () => {
    const coder = await startCoder();
    const { id } = await coder.ask([bash('make')]);
    const edit = async (args) =>
      (await coder.gateway.resume(id, { approved: true, arguments: args })).body.error;
    expect((await edit({ command: 'rm -r src' })).message).toContain('Nothing is removed here.');
    expect((await edit({ comand: 'make' })).message).toContain("'command'");
    expect(await coder.pending()).toHaveLength(1);
  });

  it('may supply the result, so that nothing is released', async () => {
    const coder = await startCoder();
    const { id } = await coder.ask([bash('make')]);
    const { body } = await coder.gateway.resume(id, { output: 'I built it.' });
    expect([callsIn(body), coder.seen()[1]]).toEqual([[], 'I built it.']);
  });

  it('meets the rules as they are after a reload, and so do the calls that waited behind it', async () => {
    const coder = await startCoder();
    const { id } = await coder.ask([bash('make'), bash('ls')]);
    await coder.setPolicy({ Bash: { action: 'deny', reason: 'Frozen.' } });
    expect((await coder.gateway.resume(id, { approved: true })).body.error.message).toContain('Frozen.');
    await coder.setPolicy({ Bash: [{ when: 'args.command == "ls"', action: 'deny' }, {}] });
    expect(argumentsIn((await coder.gateway.resume(id, { approved: true })).body)).toEqual([
      { command: 'make' },
    ]);
  });

  it('is still needed after the rules have gone', async () => {
    const coder = await startCoder();
    const { id } = await coder.ask([bash('make')]);
    await coder.setPolicy(undefined);
    expect(await coder.pending()).toHaveLength(1);
    expect(callsIn((await coder.gateway.resume(id, { approved: true })).body)).toHaveLength(1);
  });
});

describe('a mistyped rule', () => {
  it.each([
    ['a tool in the wrong case', { '*': 'never', bash: 'always' }],
    ['a field that the call lacks', { Bash: { when: 'args.comand.startsWith("rm")' } }],
    ['such a field behind has()', { Bash: { when: 'has(args.comand) && args.comand == "make"' } }],
  ])('asks a person: %s', async (_, client_tools) => {
    const coder = await startCoder({ client_tools });
    expect((await coder.ask([bash('make')])).suspension.calls).toHaveLength(1);
    expect(coder.gateway.logs.some(({ tool }) => tool === 'Bash')).toBe(true);
  });

  it.each([
    [
      { client_tools: { Bash: { when: 'args.command ==' } } },
      /models\.coder\.client_tools\.Bash.*not valid CEL/,
    ],
    [keysWith({ Bash: [{ when: '1' }] }), /keys\.dev\.client_tools\.Bash\[0\]/],
    [{ client_tools: null }, /client_tools/],
    [{ client_tools: { Bash: null } }, /expected always, never or a policy/],
    [{ client_tools: { Bash: { when: null, action: 'allow' } } }, /Bash\.when/],
    [{ client_tools: { Bash: { remember: true } } }, /remember_for/],
    [{ client_tools: { Bash: { action: 'allow', remember_for: '1h' } } }, /asks nobody/],
    [
      { toolsets: { demo: { type: 'demo', approval: { '*': { remember_for: '1h' } } } } },
      /goes with client_tools/,
    ],
  ])('keeps the gateway from starting: %j', async (config, message) => {
    await expect(startCoder(config)).rejects.toThrow(message);
  });
});

it('has a rule that only observes record what it would have done', async () => {
  const coder = await startCoder({
    client_tools: { Read: { when: 'args.path == ".env"', action: 'deny', observe: true } },
  });
  expect(callsIn(await coder.ask([read('.env'), read()], { store: false }))).toHaveLength(2);
  expect(await coder.audit('call.observed')).toMatchObject([{ name: 'Read', outcome: 'deny' }]);
});
