// CPU time per request, beside Portkey and a byte pipe. docs/performance.md has the method.
import { chat } from '../support/formats.ts';
import { historyOf, QUESTION, sendLoad } from '../support/load.ts';
import { startModel } from '../support/model.ts';
import { cpuOf, memoryOf, pinLoad } from '../support/process.ts';
import { median, quantile, runScenarios } from '../support/report.ts';
import { SERVERS } from './servers.ts';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);

/** `count` requests make a round. `most` is the target: Sluice's share of Portkey's CPU time. */
const WORKLOADS = {
  small: { messages: QUESTION, words: 20, stream: false, callers: 32, count: 5000, most: 0.2 },
  burst: { messages: QUESTION, words: 300, stream: true, callers: 32, count: 1500, most: 0.33 },
  paced: { messages: QUESTION, words: 100, gapMs: 20, stream: true, callers: 100, count: 200, most: 0.55 },
  history: { messages: historyOf(101), words: 20, stream: true, callers: 32, count: 600, most: 0.6 },
};

async function measureRound(server, workload) {
  const before = server.pid && cpuOf(server.pid);
  const times = await sendLoad(server, workload, workload);
  server.cpu.push(server.pid && (cpuOf(server.pid) - before) / workload.count);
  // Callers that never pause would time the queue that they make, so latency is taken one request at a time.
  server.times.push(
    ...(workload.gapMs ? times : await sendLoad(server, workload, { callers: 1, count: 200 })),
  );
}

async function* compare(name, workload) {
  const model = await startModel();
  const direct = { name: 'the model', url: model, format: chat, cpu: [], times: [] };
  const servers = {};
  for (const [name, start] of Object.entries(SERVERS)) {
    servers[name] = { ...(await start(model)), name, cpu: [], times: [] };
    await sendLoad(servers[name], workload, workload);
  }
  for (let round = 0; round < ROUNDS; round++)
    for (const server of [direct, ...Object.values(servers)]) await measureRound(server, workload);

  const ratio = ({ cpu }, to) => median(cpu.map((time, round) => time / to.cpu[round]));
  const added = ({ times }, share) => quantile(times, share) - quantile(direct.times, share);
  const rowOf = (server) => ({
    'CPU µs': Math.round(median(server.cpu)),
    '÷ Portkey': +ratio(server, servers.portkey).toFixed(2),
    '÷ pipe': +ratio(server, servers.pipe).toFixed(2),
    '÷ sluice': +ratio(server, servers.sluice).toFixed(2),
    'p50 added ms': +added(server, 0.5).toFixed(2),
    'p99 added ms': +added(server, 0.99).toFixed(2),
    'peak MB': Math.round(memoryOf(server.pid, 'VmHWM')),
  });
  console.table(Object.fromEntries(Object.values(servers).map((server) => [server.name, rowOf(server)])));
  for (const server of Object.values(servers)) await server.stop();
  const share = ratio(servers.sluice, servers.portkey);
  const figure = `${share.toFixed(3)} of Portkey's CPU time`;
  yield { name, figure, target: `at most ${workload.most}`, isMet: share <= workload.most };
}

pinLoad();
await runScenarios(
  Object.fromEntries(
    Object.entries(WORKLOADS).map(([name, workload]) => [name, () => compare(name, workload)]),
  ),
);
