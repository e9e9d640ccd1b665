// @module-tag system
import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { temporaryFolder, writeFiles } from '../../support/folder.ts';
import {
  assistant,
  call,
  developer,
  image,
  output,
  pdf,
  ping,
  thought,
  user,
} from '../translation/support/items.ts';
import { startTarget } from '../translation/support/targets.ts';

const packages = fileURLToPath(new URL('../../../node_modules', import.meta.url));

/** The compiler's complaints about these bodies as literals, which it also checks for unknown fields. */
function typeErrorsIn(bodies) {
  const folder = temporaryFolder();
  symlinkSync(packages, join(folder, 'node_modules'));
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: 'NodeNext', types: [] };
  writeFiles(folder, {
    'tsconfig.json': JSON.stringify({ compilerOptions, files: ['bodies.mts'] }),
    'bodies.mts': [
      "import type { ChatCompletionCreateParams } from 'openai/resources/chat/completions';",
      ...bodies.map((body) => `(${JSON.stringify(body)}) satisfies ChatCompletionCreateParams;`),
    ].join('\n'),
  });
  const { stdout } = spawnSync(join(packages, '.bin/tsc'), ['--pretty', 'false'], {
    cwd: folder,
    encoding: 'utf8',
  });
  return stdout.split('\n').filter((line) => line.includes('error TS'));
}

const audio = { type: 'input_audio', input_audio: { data: 'UklGRg==', format: 'wav' } };
const schema = { type: 'object', properties: {}, additionalProperties: false };

const REQUESTS = [
  {
    instructions: 'Be brief.',
    input: [
      user([{ type: 'input_text', text: 'Look' }, { ...image, detail: 'original' }, pdf, audio]),
      user([{ type: 'input_file', file_id: 'file-1' }]),
      thought('Hm'),
      assistant('Looking'),
      call('a'),
      output('a', [image]),
      developer('Hurry'),
    ],
    tools: [
      { ...ping, description: 'Pings.', parameters: schema, strict: true },
      { type: 'custom', name: 'jot' },
      { type: 'shell' },
    ],
    tool_choice: { type: 'function', name: 'ping' },
    parallel_tool_calls: false,
  },
  {
    reasoning: { effort: 'none' },
    temperature: 0.2,
    top_p: 0.9,
    presence_penalty: 0.1,
    frequency_penalty: 0.1,
    top_logprobs: 2,
    max_output_tokens: 100,
    text: { format: { type: 'json_schema', name: 'nothing', schema, strict: true }, verbosity: 'low' },
    service_tier: 'flex',
    safety_identifier: 'ann',
    prompt_cache_key: 'chat-1',
    prompt_cache_retention: '24h',
    prompt_cache_options: { mode: 'explicit' },
  },
  { tools: [ping], tool_choice: 'required', text: { format: { type: 'json_object' } } },
];

test("what goes to an OpenAI model fits the openai package's types, with nothing left out", async () => {
  const bodies = [];
  for (const stream of [true, false]) {
    const { show } = await startTarget('openai-chat', { model: 'gpt-5.2', stream });
    for (const request of REQUESTS) {
      const { body, warnings } = await show(request);
      expect(warnings).toEqual([]);
      bodies.push(body);
    }
  }
  const misspelt = { ...bodies[0], max_tokns: 1 };

  expect(typeErrorsIn([...bodies, misspelt])).toEqual([expect.stringContaining('max_tokns')]);
  expect(bodies[1]).toMatchObject({
    reasoning_effort: 'none',
    temperature: 0.2,
    max_completion_tokens: 100,
    verbosity: 'low',
    response_format: { type: 'json_schema', json_schema: { name: 'nothing', schema, strict: true } },
    stream_options: { include_usage: true },
  });
});
