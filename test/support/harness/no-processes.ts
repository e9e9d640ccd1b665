import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { afterAll, afterEach } from 'vitest';

// Node announces the processes that run beside a test, the gateway's too, but not those of `spawnSync`.
const started = [];
const note = ({ process: child }) => started.push(child);

subscribe('child_process', note);
afterAll(() => void unsubscribe('child_process', note));

afterEach(() => {
  const [child] = started.splice(0);
  if (child) throw new Error(`This test starts ${child.spawnfile}, so it needs \`{ tags: 'system' }\`.`);
});
