// @module-tag system
import { join } from 'node:path';
import { expect } from 'vitest';
import { argumentsIn, bash, callsIn, isPending } from '../run/client-tools/support.ts';
import { call } from '../support/desk.ts';
import { startServedShop, wordsOf } from '../support/served-shop.ts';
import { refund } from '../support/shop.ts';
import {
  BEFORE,
  inBrowser,
  NEXT,
  openInbox,
  openLink,
  press,
  shown,
  useBrowser,
  violationsOn,
} from './browser.ts';
import { BUILT_IN, PATCH, SLY, startAgent } from './coding-agent.ts';

useBrowser();

const { INBOX_SCREENSHOTS } = process.env;

/** Each block's title, and then its lines as `gutter|text`. */
const blocksOn = (page) =>
  page
    .locator('.call .presented:not(.rest)')
    .evaluateAll((figures) =>
      figures.map((figure) => [
        figure.firstChild.textContent,
        ...[...figure.querySelectorAll('.lines > div')].map(
          ({ firstChild, lastChild }) => `${firstChild.textContent}|${lastChild.textContent}`,
        ),
      ]),
    );

async function check(page, view) {
  for (const [width, colorScheme] of [
    [1200, 'light'],
    [340, 'dark'],
    ...(INBOX_SCREENSHOTS
      ? [
          [1200, 'dark'],
          [340, 'light'],
        ]
      : []),
  ]) {
    await page.setViewportSize({ width, height: 1000 });
    await page.emulateMedia({ colorScheme });
    expect.soft(await violationsOn(page), view).toEqual([]);
    const tooWide = (elements) =>
      elements.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.className);
    expect.soft(await page.locator('html, main, .detail, .lines').evaluateAll(tooWide), view).toEqual([]);
    if (INBOX_SCREENSHOTS)
      await page.screenshot({ path: join(INBOX_SCREENSHOTS, `${view}-${width}-${colorScheme}.png`) });
  }
  await page.setViewportSize({ width: 1200, height: 800 });
}

inBrowser(
  "shows each agent's commands and patches whole, and names them in the list",
  { timeout: 120_000 },
  async () => {
    const agent = await startAgent();
    const cases = [
      {
        view: 'command',
        asked: call('Bash', { command: SLY, description: 'git status', dangerouslyDisableSandbox: true }),
        row: '(203 lines) git status⟨300 spaces⟩&& echo U+202Eone ↵ ⟨200 blank lines⟩ ↵ echo \\ ↵ rm -r ~',
        blocks: [
          [
            'Command, 203 lines',
            '1|git status300 spaces&& echo U+202Eone',
            '2|200 blank lines',
            '202|echo \\1 space',
            '203|rm -r ~',
          ],
        ],
        rest: 'Other arguments. The description is only what the model says description git status dangerouslyDisableSandbox true',
      },
      {
        asked: call('exec_command', { cmd: 'make', workdir: '/etc' }),
        row: 'make',
        blocks: [['Command', '|make']],
        rest: 'Other arguments workdir /etc',
      },
      {
        view: 'words',
        asked: call('shell', { command: ['rm', 'a b', '', ' c', 'd\ne'] }),
        row: 'rm "a b" "" " c" "d\\ne"',
        blocks: [['Command, as 5 words', '1|rm', '2|a b', '3|empty', '4|1 spacec', '5|d', '↵|e']],
      },
      {
        asked: call('write_stdin', { chars: 'yes', session_id: 7 }),
        row: 'Type yes',
        blocks: [['Typed into a running command', '|yes']],
        rest: 'Other arguments session_id 7',
      },
      {
        asked: call('Edit', { file_path: 'a.ts', old_string: 'a\nb', new_string: 'a\nc', replace_all: true }),
        row: 'Edit a.ts',
        blocks: [
          ['Edit the file', '|a.ts'],
          ['Change, wherever it occurs', '|a', '-|b', '+|c'],
        ],
        rest: 'Other arguments replace_all true',
      },
      {
        asked: call('Write', { file_path: 'b.sh ', content: 'one\n\n\n\n\ntwo\n' }),
        row: 'Write b.sh',
        blocks: [
          ['Write the file, replacing all that it holds', '|b.sh1 space'],
          ['New content', '+|one', '+|4 blank lines', '+|two'],
        ],
      },
      {
        view: 'patch',
        asked: call('apply_patch', { input: PATCH }),
        row: '(3 files) Update File: src/port.ts, Add File: notes.md, Delete File: .env',
        blocks: [
          [
            'Patch of 3 files',
            '|*** Begin Patch',
            '|*** Update File: src/port.ts',
            '|@@ function port',
            '|// The default.',
            '-|return 80;',
            '+|return 8080;',
            '|*** Add File: notes.md',
            '+|<b>hello</b>',
            '| *** Delete File: .env',
            '|*** End Patch',
          ],
        ],
      },
      {
        fields: BUILT_IN,
        asked: call('shell', { commands: ['ls', 'rm x'], timeout_ms: 5 }),
        row: '(2 commands) ls ↵ rm x',
        blocks: [
          ['Command 1 of 2', '|ls'],
          ['Command 2 of 2', '|rm x'],
        ],
        rest: 'timeout_ms 5',
      },
      {
        fields: BUILT_IN,
        asked: call('local_shell', { command: ['env'], env: { LD_PRELOAD: 'x.so' } }),
        row: 'env',
        blocks: [['Command, as 1 word', '1|env']],
        rest: 'env LD_PRELOAD x.so',
      },
      {
        fields: BUILT_IN,
        asked: call('apply_patch', { type: 'update_file', path: 'c.ts', diff: '@@\n-a\n+b\nc\n' }),
        row: 'Edit c.ts',
        blocks: [
          ['Edit the file', '|c.ts'],
          ['Change', '|@@', '-|a', '+|b', '?|c'],
        ],
      },
      // A client could read these in two ways, so neither is called the command.
      { asked: call('Bash', { command: 'ls', Command: 'rm x' }), plain: 'command ls Command rm x' },
      { asked: call('exec_command', { command: 'ls', cmd: ['rm', 1] }), plain: 'command ls cmd rm 1' },
      {
        asked: call('Bash', '{"command":"ls","n":12345678901234567891}'),
        plain: '{"command":"ls","n":12345678901234567891}',
      },
    ];
    for (const each of cases)
      each.id = (await agent.suspend([each.asked], { session_id: crypto.randomUUID(), ...each.fields })).id;
    const page = await openInbox(agent);

    for (const { id, view, row, blocks = [], rest, plain } of cases) {
      await page.locator(`[data-row=${id}] .row`).click();
      await shown(page, '.ids').toContain(id);
      expect.soft(await blocksOn(page)).toEqual(blocks);
      if (row) await shown(page, `[data-row=${id}] .question`).toSatisfy((text) => text.trim() === row, row);
      if (plain) await shown(page, '.call .arguments').toBe(plain);
      if (rest) await shown(page, '.rest').toContain(rest);
      if (view) await check(page, view);
    }
  },
);

inBrowser('says where an approval goes, and releases an edit of a command or of invalid JSON', async () => {
  const agent = await startAgent();
  const ended = await agent.suspend([bash('make all')], { store: false });
  const page = await openLink(agent, ended);
  await shown(page, '.release').toContain(
    'Its response has ended, so approving releases the call to a successor',
  );
  await shown(page, '.remember').toBe('');
  await press(page, 'Edit');
  await page.getByRole('textbox', { name: 'command' }).fill('make\nmake test');
  await expect.poll(() => blocksOn(page)).toEqual([['Command, 2 lines', '1|make', '2|make test']]);
  await press(page, 'Approve with changes');
  await shown(page, NEXT).toMatch(/Released in resp_\w+, which the caller must fetch/);
  expect(await blocksOn(page)).toEqual([['Command, 2 lines', '1|make', '2|make test']]);
  const edit = { command: 'make\nmake test' };
  const fetched = await agent.gateway.resume(ended.response_id, { approved: true, arguments: edit });
  expect(argumentsIn(fetched.body)).toEqual([edit]);

  agent.upstream.reply({ calls: [call('Bash', '{"command": "ls -l')] });
  const stream = await agent.gateway.open('/v1/responses', agent.request({ hold: '1m' }));
  const { response } = await stream.until(isPending);
  await page.locator(`[data-row=${response.suspension.id}] .row`).click();
  await shown(page, '.release').toContain('gets it once it is approved');
  await shown(page, '.call .arguments').toBe('{"command": "ls -l');
  await press(page, 'Edit');
  const json = page.getByRole('textbox', { name: 'Arguments' });
  expect(await json.inputValue()).toBe('{"command": "ls -l');
  await json.fill('{"command": "ls -l"}');
  await press(page, 'Approve with changes');
  const completed = await stream.until(({ type }) => type === 'response.completed');
  expect(argumentsIn(completed.response)).toEqual([{ command: 'ls -l' }]);
  await shown(page, NEXT).toContain('Released to the caller.');
});

inBrowser('remembers a yes for the session, lists the grant, and ends it', { timeout: 120_000 }, async () => {
  const agent = await startAgent();
  const session = { session_id: '<i>one</i>' };
  const page = await openLink(agent, await agent.suspend([bash('make')], session));
  await shown(page, '.remember').toContain('every Bash call under the rule models.coder.client_tools.Bash');
  await press(page, 'Approve and remember for 1h 30m in this session');
  await shown(page, '.verdict').toContain('also for every call under its rule in this session, for 1h 30m');
  await shown(page, NEXT).toContain('Released');
  const passes = async () => callsIn(await agent.ask([bash('make test')], session)).length === 1;
  expect(await passes()).toBe(true);

  await page.getByRole('link', { name: 'Grants' }).click();
  await shown(page, '.grants li').toMatch(/^Bash under .* for dev session <i>one<\/i> granted by alice/);
  await check(page, 'grants');
  await press(page, 'End');
  await shown(page, '.grants button').toBe('Ended');
  expect(await passes()).toBe(false);
  await press(page, 'Refresh');
  await shown(page, '.empty').toBe('No approval is remembered');
});

inBrowser('shows a call that came over MCP without a model or a conversation', async () => {
  const shop = await startServedShop();
  const client = await shop.connect();
  await client.callTool(refund());
  const page = await openLink(shop, (await shop.pending())[0]);
  await shown(page, BEFORE).toContain('The call came without a conversation.');
  await press(page, 'Reject');
  await shown(page, '.call').toContain('the MCP client is told');
  await press(page, 'Cancel');
  await press(page, 'Approve');
  await shown(page, NEXT).toContain('refunded 250 on A7');
  await shown(page, '.detail').not.toMatch(/model/i);
  if (INBOX_SCREENSHOTS) await check(page, 'mcp');
  expect(wordsOf(await client.callTool(refund()))).toBe('refunded 250 on A7');
});
