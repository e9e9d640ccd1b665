import { pipeline } from 'node:stream/promises';
import { toJsonLines } from '../../../src/audit/json-lines.ts';
import { withGateway } from '../approvals/connect.ts';
import { createProgress, figure } from './progress.ts';

export function printHead(): Promise<void> {
  return withGateway(async (api) => void process.stdout.write(toJsonLines([await api.get('/audit/head')])));
}

export function printExport(format: string): Promise<void> {
  return withGateway(async (api) => {
    const { body, headers } = await api.send(`/audit/export?format=${format}`);
    const count = headers.get('sluice-entries');
    if (!body || count === null)
      throw new Error(`${api.baseUrl} did not answer with an export, as a gateway does.`);
    const entries = `${figure(Number(count))} ${count === '1' ? 'entry' : 'entries'}`;
    const report = createProgress();

    async function* counted(chunks: AsyncIterable<Uint8Array>) {
      let bytes = 0;
      try {
        for await (const chunk of chunks) {
          bytes += chunk.length;
          report(() => `Exporting ${entries}: ${figure(Math.round(bytes / 1e6))} MB so far.`);
          yield chunk;
        }
      } catch (error) {
        // What `fetch` throws when a connection breaks.
        if (!(error instanceof TypeError)) throw error;
        throw new Error(
          "The export broke off, and is not whole. The gateway's log may say why. Run it again.",
        );
      }
    }

    try {
      await pipeline(counted(body), process.stdout, { end: false });
      console.error(`Exported ${entries}.`);
    } catch (error) {
      // A reader such as `head` has all that it wants.
      if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
    }
  });
}
