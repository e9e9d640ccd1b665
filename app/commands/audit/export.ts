import { toJsonLines } from '../../../src/audit/json-lines.ts';
import { withGateway } from '../approvals/connect.ts';
import { printDownload } from '../print-download.ts';
import { createProgress, figure } from '../progress.ts';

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
    const isWhole = await printDownload(body, (bytes) =>
      report(() => `Exporting ${entries}: ${figure(Math.round(bytes / 1e6))} MB so far.`),
    );
    if (isWhole) console.error(`Exported ${entries}.`);
  });
}
