// @module-tag system
import { expect, it } from 'vitest';
import { dayOf } from '../../src/protocol/usage-report.ts';
import { usageByUser, usageDayId } from '../../src/records/usage.ts';
import { ANN, startApi } from '../support/api.ts';
import { temporaryFolder } from '../support/folder.ts';
import { runCli } from '../support/process.ts';
import { storeOf } from '../support/store-access.ts';
import { AUDITOR, keys } from './support.ts';

const today = () => new Date().toISOString().slice(0, 10);
const usage = ({ url }, args, key = AUDITOR) =>
  runCli(['usage', ...args], { env: { SLUICE_URL: url, SLUICE_KEY: key } });

async function startUsed() {
  const models = { paid: { targets: [{ model: 'main/paid', price: { input: 1000, output: 2000 } }] } };
  const api = await startApi({ keys, models });
  await api.ask({ model: 'paid', user: '=cmd()' });
  await api.ask({ model: 'paid', user: '007' });
  await api.ask({ user: 'a\u001b[2J\n"b";@c' });
  return api;
}

it('prints a table that is safe in a terminal, and says what its cost lacks', async () => {
  const { gateway } = await startUsed();
  const { stdout } = await usage(gateway, ['--since', today(), '--group-by', 'user']);
  expect(stdout).toBe(String.raw`Usage from ${today()} to ${today()} (UTC):
  USER                   REQUESTS  FAILED ATTEMPTS  INPUT TOKENS  OUTPUT TOKENS       USD
  007                           1                0            10              5    0.0200
  =cmd()                        1                0            10              5    0.0200
  a\u001b[2J\u{a}"b";@c         1                0            10              5   unknown
  TOTAL                         3                0            30             15  ≥ 0.0400
Not in the cost: attempts whose price is unknown (1).
`);
  expect((await usage(gateway, ['--until', '2020-01-30'])).stdout).toBe(
    'No usage from 2020-01-01 to 2020-01-30 (UTC).\n',
  );
});

it('prints CSV in which a name stays text', async () => {
  const { gateway } = await startUsed();
  const { stdout } = await usage(gateway, ['--bucket', 'day', '--group-by', 'user', '--format', 'csv']);
  expect(stdout.split('\r\n')).toEqual([
    '\ufeffday,user,requests,attempts,failed_attempts,input_tokens,cached_tokens,output_tokens,reasoning_tokens,discarded_input_tokens,discarded_output_tokens,cost,unpriced_attempts,unreported_attempts',
    `${today()},"'007",1,1,0,10,0,5,0,0,0,0.02,0,0`,
    `${today()},"'=cmd()",1,1,0,10,0,5,0,0,0,0.02,0,0`,
    `${today()},"a\\u001b[2J\n""b"";'@c",1,1,0,10,0,5,0,0,0,,1,0`,
    '',
  ]);
});

it('has every row in CSV, and says where a table stops', async () => {
  const stored = { store: { url: `file:${temporaryFolder()}/sluice.db` }, secret: 's'.repeat(32) };
  const { gateway, ask } = await startApi({ ...stored, keys });
  const tallies = Array.from({ length: 10_050 }, (_, index) => ['ann', 'main', 'main/m', `u${index}`, [1]]);
  const day = usageByUser.put('north', usageDayId(dayOf(Date.now())), { tallies }, { expiresAt: null });
  await (await storeOf(stored)).commit('north', [day]);
  await ask();
  const lines = (await usage(gateway, ['--group-by', 'user', '--format', 'csv'])).stdout.trim().split('\r\n');
  expect([lines.length, new Set(lines).size]).toEqual([10_052, 10_052]);
  expect((await usage(gateway, ['--group-by', 'user'])).stdout).toMatch(
    /TOTAL +10,051 .*\nThese are the first 1,000 rows/,
  );
});

it.each([
  [['--group-by', 'team'], AUDITOR, 'key, provider, model, user'],
  [['--since', 'March', '--format', 'csv'], AUDITOR, 'a date such as'],
  [['--format', 'csv'], ANN, 'auditor'],
])('names the cause when %j is refused', async (args, key, cause) => {
  const { gateway } = await startApi({ keys });
  expect(await usage(gateway, args, key)).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(cause),
  });
});
