// @module-tag system

import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { startEmbedder } from '../support/embedder.ts';
import { temporaryFolder } from '../support/folder.ts';
import { runCli } from '../support/process.ts';
import { startUpstream } from '../support/upstream.ts';

const UNUSED = { base_url: 'http://127.0.0.1:1/v1' };
const CONFIG = {
  providers: { big: UNUSED, small: UNUSED, other: UNUSED },
  models: {
    chat: {
      hedge_after: '2s',
      targets: [
        { model: 'big/x', quality: 9, price: { input: 3, output: 15 }, context_window: 200_000 },
        { model: 'small/y', weight: 2, price: { input: 0.1, output: 0.4 } },
        'other/z',
      ],
    },
  },
};

async function sluice(args, config = CONFIG) {
  const cwd = temporaryFolder({ 'sluice.yaml': JSON.stringify(config, null, 2) });
  return { ...(await runCli(args, { cwd })), files: readdirSync(cwd) };
}

describe('sluice check', () => {
  it('passes a good configuration without calling a provider or writing a file', async () => {
    const upstream = await startUpstream();
    const config = { providers: { main: { ...upstream.provider, models: ['m'] } } };
    expect(await sluice(['check'], config)).toEqual({
      code: 0,
      stdout: 'sluice.yaml is valid (providers: 1, aliases: 0, toolsets: 0, keys: 0).\n',
      stderr: '',
      files: ['sluice.yaml'],
    });
    expect(upstream.requests).toEqual([]);
  });

  it.each([
    [{ routing: { stiky: false } }, /sluice\.yaml:\d+: routing\.stiky.*sticky/],
    [{ models: { chat: { targets: ['typo/x'] } } }, /models\.chat\.targets\[0\]: "typo\/x"/],
    [{ routing: { rules: [{ when: '1 +', models: ['chat'] }] } }, /routing\.rules\[0\]\.when/],
    [{ providers: { big: {} } }, /providers\.big.*base_url/],
    [{ toolsets: { pay: { type: 'module', path: './missing.ts' } } }, /missing\.ts/],
  ])('fails on what would stop the start: %j', async (mistake, message) => {
    const { code, stdout, stderr } = await sluice(['check'], { ...CONFIG, ...mistake });
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(message);
  });

  it('with --probe calls each target once, and a provider with no model for a made-up one', async () => {
    const upstream = await startUpstream('openai-chat', { models: ['m', 'n'] });
    upstream.always('OK');
    const providers = { main: { ...upstream.provider, models: ['m', 'n'] }, bare: upstream.provider };
    const { code, stdout } = await sluice(['check', '--probe'], { providers });
    expect(stdout).toMatch(/ok +main\/m +\d+ ms\n +ok +main\/n +\d+ ms\n +reached +bare .*made-up/);
    expect([code, upstream.requests.length]).toEqual([0, 3]);
  });

  it('with --probe asks a model that refuses to talk for a vector', async () => {
    const { provider } = await startEmbedder('openai');
    const providers = { main: { ...provider, models: ['text-embedding-3-small', 'gpt-barred'] } };
    const { stdout } = await sluice(['check', '--probe'], { providers });
    expect(stdout).toMatch(/ok +main\/text-embedding-3-small .*\n +failed +main\/gpt-barred .*to sample/);
  });

  it('with --probe tries each of several keys, which would otherwise hide a bad one', async () => {
    const upstream = await startUpstream();
    upstream.always(({ headers }) => (headers.authorization === 'Bearer good-key' ? 'OK' : { status: 401 }));
    const providers = { main: { ...upstream.provider, api_key: ['good-key', 'bad-key'], models: ['m'] } };
    const { code, stdout } = await sluice(['check', '--probe'], { providers });
    expect(stdout).toMatch(/ok +main\/m api_key\[0] .*\n +failed +main\/m api_key\[1] .*unauthorized/);
    expect(code).toBe(1);
  });

  it("with --probe says why each provider failed, and keeps a provider's words from driving the terminal", async () => {
    const [locked, silent, down] = [await startUpstream(), await startUpstream(), await startUpstream()];
    const picky = await startUpstream('openai-chat', { models: ['m'] });
    locked.always({ status: 401, body: { error: { message: 'Bad key upstream-key \u001b[2J' } } });
    silent.always({ ending: 'hang' });
    down.close();
    const providers = {
      locked: locked.provider,
      silent: silent.provider,
      down: down.provider,
      picky: { ...picky.provider, models: ['typo'] },
    };
    const { code, stdout, stderr } = await sluice(['check', '--probe', '--timeout', '3s'], { providers });
    expect(stdout).toMatch(/failed +locked .*unauthorized \(HTTP 401\): Bad key/);
    expect(stdout).toMatch(/failed +silent .*timeout/);
    expect(stdout).toMatch(/failed +down .*connection_failed/);
    expect(stdout).toMatch(/failed +picky\/typo .*model_not_found/);
    for (const unsafe of ['\u001b', 'upstream-key']) expect(stdout).not.toContain(unsafe);
    expect([code, stderr]).toEqual([1, '4 of 4 probes failed.\n']);
  });
});

describe('sluice route', () => {
  it('prints the order, its basis and the facts of each target', async () => {
    const { code, stdout, files } = await sluice(['route', 'chat']);
    expect(stdout.split('\n').slice(0, 5)).toEqual([
      'chat: priority; hedged after 2000 ms',
      '      target   weight  quality  USD/M in, out  context',
      '  1.  big/x    1       9        3, 15          200000',
      '  2.  small/y  2       -        0.1, 0.4       -',
      '  3.  other/z  1       -        -              -',
    ]);
    expect([code, files]).toEqual([0, ['sluice.yaml']]);
  });

  it("applies a request's fields, and says what they left out and what had no effect", async () => {
    const request = JSON.stringify({ provider: { sort: 'price', ignore: ['other'] }, modles: [] });
    const { stdout } = await sluice(['route', 'chat', '--request', request]);
    expect(stdout).toMatch(/^chat: priority by price.*1\. +small\/y.*2\. +big\/x/s);
    expect(stdout).toContain('Left out:\n  other/z  provider.ignore lists it');
    expect(stdout).toContain('modles is not a field that routing reads');
  });

  it.each([
    [['typo'], /"typo" is not known/],
    [['chat', '--request', '{oops'], /--request: expected a JSON object/],
    [['chat', '--request', '{"provider":{"sort":"size"}}'], /provider\.sort/],
    [['chat', '--request', '{"provider":{"only":["none"]}}'], /big\/x: provider\.only/],
    [['big/\u001b[2J', '--request', '{"provider":{"only":["none"]}}'], /big\/\\u\{1b\}\[2J: provider/],
  ])('fails on %j and names the cause', async (args, message) => {
    const { code, stderr } = await sluice(['route', ...args]);
    expect(code).toBe(1);
    expect(stderr).toMatch(message);
  });
});
