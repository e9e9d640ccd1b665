// @module-tag system
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { projectRoot, temporaryFolder } from '../support/folder.ts';
import { runCli } from '../support/process.ts';

const page = readFileSync(join(projectRoot, 'docs/rules.md'), 'utf8');
const { approval } = parse(/```yaml\n(.*?)```/s.exec(page)[1]);
const parameters = { type: 'object', properties: { order: { type: 'string' }, amount: { type: 'number' } } };
const tool = { url: 'http://127.0.0.1:1/', parameters };

function policyTest(args, rules = approval) {
  const toolsets = { payments: { type: 'http', tools: { refund: tool, get_order: tool }, approval: rules } };
  const cwd = temporaryFolder({
    'sluice.yaml': JSON.stringify({ toolsets, keys: [{ name: 'night', key: 'k' }] }),
  });
  return runCli(['policy', 'test', ...args], { cwd });
}

it('prints what the manual shows', async () => {
  const [, args, printed] = /\$ sluice policy test payments.refund --args '(.*?)'\n(.*?)```/s.exec(page);
  expect(await policyTest(['payments.refund', '--args', args])).toMatchObject({ code: 0, stdout: printed });
});

it.each([
  ['{"amount":60000}', /refund\[0\].*deny.*through the bank/s],
  ['{"amount":5}', /none applies.*allow/s],
  ['{}', /refund\[1\].*could not be evaluated.*warning.*amount/s],
])('says what becomes of %s', async (args, printed) => {
  expect((await policyTest(['payments.refund', '--args', args])).stdout).toMatch(printed);
});

it("gives conditions the key's name, and tells of a rule that observes", async () => {
  const rules = { refund: [{ action: 'deny', observe: true }, { when: 'caller.name == "night"' }] };
  expect((await policyTest(['payments.refund', '--key', 'night'], rules)).stdout).toMatch(
    /refund\[1\].*observed.*would deny/s,
  );
});

it.each([
  [['payments.refnud'], 'did you mean "refund"'],
  [['paymnets.refund'], 'did you mean "payments"'],
  [['payments.refund', '--args', '{"amount":"5"}'], "do not fit the tool's schema"],
  [['payments.refund', '--args', 'amount=5'], 'expected a JSON object'],
  [['payments.refund', '--key', 'nigth'], 'did you mean "night"'],
])('refuses %j', async (args, cause) => {
  expect(await policyTest(args)).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
});
