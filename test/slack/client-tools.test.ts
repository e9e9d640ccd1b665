import { expect, it } from 'vitest';
import { bash, POLICY, TOOLS } from '../run/client-tools/support.ts';
import { linesOf } from './block-kit.ts';
import { labelsOf, startSlackShop } from './support.ts';

it('says that the caller runs a call, and offers no approval where blanks could hide a part of it', async () => {
  const { post } = await startSlackShop({ alias: { client_tools: POLICY } });
  const messageOn = async (call) => (await post([call], { tools: TOOLS })).message;

  const twoLines = await messageOn(bash('make\n<!channel>'));
  expect(linesOf(twoLines)).toEqual(
    expect.arrayContaining([
      'client / Bash · run by the caller',
      '{"command":"make\\n<!channel>"}',
      expect.stringContaining('the caller must fetch the successor'),
    ]),
  );
  expect(labelsOf(twoLines)).toEqual(['Approve', 'Reject']);

  for (const hiding of [
    bash(`make${' '.repeat(900)}; reboot`),
    { name: 'Bash', arguments: '{"command":"make\n\n\n\n\nreboot' },
  ]) {
    const message = await messageOn(hiding);
    expect(linesOf(message)).toContainEqual(expect.stringContaining('a run of blanks'));
    expect(labelsOf(message)).toEqual(['Reject']);
  }
});
