import { setTimeout as sleep } from 'node:timers/promises';
import { keyOf, LEASE_MS } from './release.ts';

/**
 * What befalls a deployment, and what its operator does to it. A move is a list of steps, between which
 * customers come and go. Each step is given the instance in which a tool has just begun.
 */
export function movesOf({ fleet, store, customers, reseal, note }) {
  const { release } = fleet;

  async function reloadAll() {
    for (const instance of fleet.serving()) await fleet.reload(instance);
  }

  /** Replaces the instances one by one, oldest first. */
  const rollOut = (change) =>
    fleet.serving().map((_, index) => async () => {
      if (index === 0) change();
      await fleet.replace(fleet.serving()[0], 'SIGTERM');
    });

  /** While one instance lacks something, another dies and leaves it work that it cannot do. */
  function deployWithout(what) {
    let lacking;
    return [
      async (busy) => {
        lacking = await fleet.replace(busy, 'SIGTERM', what);
      },
      (busy) => fleet.replace(busy === lacking ? fleet.serving()[0] : busy, 'SIGKILL'),
      () => fleet.reload(lacking),
    ];
  }

  const rotateSecret = () => [
    async () => {
      release.secrets.push(release.secrets[0] + 1);
      await reloadAll();
    },
    ...rollOut(() => release.secrets.reverse()),
    async () => {
      // Their histories may need the old secret.
      await customers.allServed();
      await reseal();
    },
    async () => {
      release.secrets.pop();
      await reloadAll();
    },
  ];

  return {
    kill: [(busy) => fleet.replace(busy, 'SIGKILL')],
    freeze: [
      async (busy) => {
        note(`SIGSTOP to ${busy.pid}`);
        await busy.kill('SIGSTOP');
        await sleep(LEASE_MS * 1.5);
        note(`SIGCONT to ${busy.pid}`);
        await busy.kill('SIGCONT');
      },
    ],
    drain: [(busy) => fleet.replace(busy, 'SIGTERM')],
    'restart of the store': [store.restart],
    failover: [store.failOver],
    'deploy without the toolset': deployWithout('toolset'),
    'deploy without the key': deployWithout('key'),
    'deploy without the alias': deployWithout('alias'),
    'change of schema': rollOut(() => release.optionalFields.push(`note${release.optionalFields.length}`)),
    'tighter rule': [
      async () => {
        release.limit--;
        await reloadAll();
        customers.know.limit = release.limit;
      },
    ],
    'rotation of the key': [
      async (busy) => {
        release.key++;
        await fleet.reload(busy);
      },
      async () => {
        customers.know.key = keyOf(release.key);
        await reloadAll();
      },
    ],
    'rotation of the secret': rotateSecret(),
  };
}
