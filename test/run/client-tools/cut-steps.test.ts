import { expect, it } from 'vitest';
import { bash, callsIn, read, startCoder } from './support.ts';

it.each(['eof', 'reset', 'error'])(
  'a step that breaks off (%s) gives out no withheld call',
  async (ending) => {
    const coder = await startCoder();
    coder.upstream.reply({ text: 'First,', calls: [bash('ls'), bash('make')], ending });
    const { events, response } = await coder.gateway.stream('/v1/responses', coder.request());
    expect([response.status, await coder.pending()]).toEqual(['failed', []]);
    expect(JSON.stringify(events)).not.toContain('function_call');
  },
);

it('a step that runs out of tokens says which withheld calls are left out', async () => {
  const coder = await startCoder();
  const calls = [bash('ls'), read(), { name: 'Bash', arguments: '{"command":"ma' }];
  coder.upstream.reply({ calls, finish: 'length' });
  const { body } = await coder.gateway.create(coder.request());
  expect([body.incomplete_details, callsIn(body)]).toEqual([{ reason: 'max_output_tokens' }, []]);
  expect(body.gateway.warnings).toEqual([expect.stringContaining('calls of Bash, Read were left out')]);
});
