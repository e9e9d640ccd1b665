import { request } from 'undici';
import { responses } from '../support/formats.ts';
import { startModel } from '../support/model.ts';
import { startSluice } from '../support/process.ts';

const REPORT_HEAP = `process.on('SIGUSR2', () => {
  gc();
  const { heapUsed, external } = process.memoryUsage();
  console.log('live', heapUsed + external);
});`;

/** A gateway with the scripted model as `up`, and the alias `refunds`. `liveMemory()` collects garbage first. */
export async function startGateway(config = {}) {
  const model = await startModel();
  let onLive;
  const server = await startSluice(
    {
      ...config,
      providers: { up: { base_url: `${model}/v1` }, demo: { type: 'demo' }, ...config.providers },
      models: { refunds: { targets: ['demo/demo'], toolsets: ['demo'] } },
      toolsets: { demo: { type: 'demo', ...config.toolsets?.demo } },
    },
    {
      pinned: true,
      files: { 'heap.mjs': REPORT_HEAP },
      nodeArgs: ['--expose-gc', '--import', './heap.mjs'],
      onLine: (line) => line.startsWith('live ') && onLive(Number(line.slice(5)) / 1e6),
    },
  );

  async function call(path, body, key = config.keys?.[0].key) {
    const options = {
      headers: key && { authorization: `Bearer ${key}` },
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
    };
    const answer = await request(`${server.url}/v1${path}`, options);
    if (answer.statusCode === 200) return answer.body.json();
    throw new Error(`${path} gave ${answer.statusCode}: ${await answer.body.text()}`);
  }

  return {
    ...server,
    name: 'sluice',
    format: responses,
    call,
    suspend: async (amount = 250) =>
      (await call('/responses', { model: 'refunds', input: `Refund ${amount}` })).suspension.response_id,
    async approve(id) {
      const { status } = await call(`/responses/${id}/resume`, { approved: true });
      if (status !== 'completed') throw new Error(`The resumed response is ${status}.`);
    },
    liveMemory: () =>
      new Promise((resolve) => {
        onLive = resolve;
        process.kill(server.pid, 'SIGUSR2');
      }),
  };
}
