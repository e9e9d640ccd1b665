import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * A relay for a replica to reach its master by. After `hold()` what the master sends piles up in it,
 * until `flush()` passes that much on or `release()` ends the lag. It is lost if the master dies first.
 */
export async function startLaggingLink(masterPort) {
  const links = new Set();
  let isHolding = false;

  function flush() {
    for (const { replica, held } of links) for (const chunk of held.splice(0)) replica.write(chunk);
  }

  const server = createServer({ noDelay: true }, (replica) => {
    const master = connect({ port: masterPort, host: '127.0.0.1', noDelay: true });
    const link = { replica, held: [] };
    links.add(link);
    function cut() {
      links.delete(link);
      replica.destroy();
      master.destroy();
    }
    for (const socket of [replica, master]) socket.on('error', cut).on('close', cut);
    replica.pipe(master);
    master.on('data', (chunk) => (isHolding ? link.held.push(chunk) : replica.write(chunk)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    port: server.address().port,
    flush,
    hold() {
      isHolding = true;
    },
    release() {
      isHolding = false;
      flush();
    },
    stop() {
      server.close();
      for (const { replica } of links) replica.destroy();
    },
  };
}
