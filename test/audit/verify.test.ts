import { once } from 'node:events';
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { nextPosition } from '../../src/audit/hashes.ts';
import { digestOf } from '../../src/protocol/digest.ts';
import { temporaryFolder } from '../support/folder.ts';
import { runCli } from '../support/process.ts';
import { get } from '../support/shop.ts';
import { exportOf, headOf, KEY, startAudited, textOf, verdictOn } from './support.ts';

const ODD = 'Zoë 🙂 \u2028 \u009b2J \ud800 "quoted"\r\n';

function startKeeping(secret = 's'.repeat(32)) {
  const store = { url: `file:${temporaryFolder()}/sluice.db` };
  return startAudited({ store, secret, audit: { arguments: true } });
}

/** Five entries: 1 to 3 signed together, the third erased; 4; and 5, which tells of the erasure. */
async function sampleLog(secret) {
  const { gateway, tell } = await startKeeping(secret);
  await tell([{ reason: ODD }, { arguments: '{"amount":5}' }, { response_id: 'resp_1', output: 'gone' }]);
  await headOf(gateway);
  await tell([{ type: 'call.approved' }]);
  await gateway.request('POST', '/v1/audit/erase', { response_id: 'resp_1' });
  return { gateway, tell, head: await headOf(gateway), lines: await exportOf(gateway) };
}

function rehash(lines) {
  let position = lines[0].after;
  for (const line of lines.slice(1)) {
    const { seq, hash, checkpoint, arguments: _arguments, output, reason, salt, erased, ...facts } = line;
    position = nextPosition(position, digestOf(facts));
    Object.assign(line, position);
  }
}

it('names the place of whatever was done to an export', async () => {
  const { lines, head } = await sampleLog();
  const drop = (line, ...fields) => fields.map((field) => delete line[field]);
  const spoilings = [
    [/line 5: entry 4 \(aud_\w+\) was changed/, (it) => Object.assign(it[4], { actor: 'eve' })],
    [/line 5: entry 4 .* was changed/, (it) => Object.assign(it[4], { note: 'added' })],
    [/line 3: entry 2 .* in "arguments"/, (it) => Object.assign(it[2], { arguments: '{"amount":6}' })],
    [/line 3: entry 2 .* in "arguments"/, (it) => drop(it[2], 'arguments', 'salt')],
    [/line 5: entry 4 .* in "reason"/, (it) => Object.assign(it[4], { reason: 'added' })],
    [/line 4: entry 3 .* in "output"/, (it) => Object.assign(it[3], { output: 'back' })],
    [
      /line 3: the erasure of entry 2/,
      (it) => drop(Object.assign(it[2], { erased: it[3].erased }), 'arguments', 'salt'),
    ],
    [/line 2: entry 1 was removed or moved/, (it) => it.splice(1, 1)],
    [/line 3: entry 2 was removed or moved/, (it) => it.splice(2, 2, it[3], it[2])],
    [/line 4: entry 2 was repeated/, (it) => it.splice(2, 0, it[2])],
    [/line 4: the file was cut short: entries 4 to 5/, (it) => it.splice(4)],
    [/line 7: this was added/, (it) => it.push(it[5])],
    [/line 1: this is not the line that an export begins with/, (it) => it.shift()],
    [/line 1: the first line was changed/, (it) => Object.assign(it[0].last, { seq: it.pop().seq - 1 })],
    [/line 1: this export has a newer format/, (it) => Object.assign(it[0], { format: 2 })],
    [/line 4: the checkpoint at entry 3 was changed/, (it) => it[3].checkpoint.signed_at--],
    [/line 5: entries 1 to 4 are not those/, (it) => drop(it[3], 'checkpoint')],
    [/line 6: entries 5 to 5 are not those/, (it) => drop(it[5], 'checkpoint')],
    [/line 4: entries 1 to 3 are not those/, (it) => Object.assign(it[1], { actor: 'eve' }) && rehash(it)],
  ];
  expect(await verdictOn(lines, [head])).toMatch(/^Verified 5 entries.*agrees with the head at entry 5/s);
  for (const [verdict, spoil] of spoilings) {
    const copy = structuredClone(lines);
    spoil(copy);
    expect(await verdictOn(copy)).toMatch(verdict);
  }
  expect(await verdictOn(textOf(lines).slice(0, -20))).toMatch('line 6: this is not a whole entry');
  expect(await verdictOn('\n')).toMatch('is empty');
});

it('tells by a head that a log is of another gateway, was written anew, or is older', async () => {
  const { gateway, tell, lines, head } = await sampleLog();
  const forged = (await sampleLog('another secret, of the same size')).lines;
  expect(await verdictOn(forged)).toMatch('Only --head shows whether that is your gateway');
  expect(await verdictOn(forged, [head])).toMatch('which no head lists');
  expect(await verdictOn((await sampleLog()).lines, [head])).toMatch('line 6: the log up to entry 5 is not');
  await tell([{}]);
  expect(await verdictOn(lines, [await headOf(gateway)])).toMatch('and the head is at entry 6');
});

it('reads an export however it was saved', async () => {
  const { gateway, lines } = await sampleLog();
  const text = await get(gateway, '/v1/audit/export');
  expect(text).toMatch(/^[\n -~]+$/);
  expect(lines[1].reason).toBe(ODD);
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  const forms = [
    windows,
    Buffer.from(windows, 'utf16le'),
    Buffer.from(text, 'utf16le').swap16(),
    text.replaceAll('\n', '\r').trim(),
    `\n${text.replaceAll('\n', ' \n\n')}`,
    textOf(lines.map((line) => Object.fromEntries(Object.entries(line).reverse()))),
    gzipSync(Buffer.from(windows, 'utf16le')),
  ];
  for (const form of forms) expect(await verdictOn(form)).toMatch('Verified 5 entries');
  expect(await verdictOn(gzipSync(text).subarray(0, 500))).toMatch('cannot be read: unexpected end of file');
  expect(await verdictOn(await get(gateway, '/v1/audit/export?format=csv'))).toMatch('--format jsonl');
});

it('writes CSV whose cells stay text', async () => {
  const { gateway, tell } = await startKeeping();
  const cells = [
    ['=1+1', `"'=1+1"`],
    ['@SUM(A1)', `"'@SUM(A1)"`],
    ['-2+3', `"'-2+3"`],
    [' =1+1', `"' =1+1"`],
    ['so;=1+1', `"so;'=1+1"`],
    ['007', `"'007"`],
    ['a "b",\nc', '"a ""b"",\nc"'],
    ['Zoë\u001b[2J', '"Zoë\\u001b[2J"'],
  ];
  await tell(
    cells.map(([reason]) => ({ reason })),
    { at: Date.parse('2026-03-01T12:00:00Z') },
  );
  const [header, ...rows] = (await get(gateway, '/v1/audit/export?format=csv')).split('\r\n');
  expect(header).toMatch(/seq,id,at,type,actor,.*,output,reason,/);
  expect(rows[0]).toMatch(/^1,"aud_\w+",2026-03-01T12:00:00Z,"call.asked","ann",/);
  for (const [index, [, cell]] of cells.entries()) expect(rows[index]).toContain(`,,${cell},,`);
});

it('saves a head, exports and verifies from the command line', { tags: 'system' }, async () => {
  const { gateway } = await sampleLog();
  const env = { SLUICE_URL: gateway.url, SLUICE_KEY: KEY };
  const head = await runCli(['audit', 'head'], { env });
  const log = await runCli(['audit', 'export'], { env });
  expect(log).toMatchObject({ code: 0, stderr: 'Exported 5 entries.\n' });
  expect((await runCli(['audit', 'export', '--format', 'csv'], { env })).stdout).toMatch(/^\ufeffseq,id/);
  await gateway.close();

  const cwd = temporaryFolder({
    head: Buffer.from(`\ufeff${JSON.stringify(JSON.parse(head.stdout), null, 2)}`, 'utf16le'),
    log: log.stdout,
    changed: log.stdout.replace('call.approved', 'call.rejected'),
  });
  const verify = (...args) => runCli(['audit', 'verify', ...args], { cwd });
  const failure = (stderr) => ({ code: 1, stdout: '', stderr: expect.stringMatching(stderr) });
  expect(await verify('log', '--head', 'head')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching('agrees with the head at entry 5'),
  });
  expect(await verify('changed')).toEqual(failure('^changed, line 5: entry 4'));
  expect(await verify('log', '--head', 'log')).toEqual(failure('^log is not a head'));
  expect(await verify('absent')).toEqual(failure('^absent cannot be read: ENOENT'));
});

it('exits with 1 when an export breaks off', { tags: 'system' }, async () => {
  const server = createServer((_request, response) => {
    response.writeHead(200, { 'sluice-entries': 9 }).write('{}\n', () => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const env = { SLUICE_URL: `http://127.0.0.1:${server.address().port}` };
  expect(await runCli(['audit', 'export'], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching('broke off, and is not whole'),
  });
});
