import { isSigned } from '../../../src/audit/signatures.ts';
import { Verifier } from '../../../src/audit/verifier.ts';
import {
  type AuditHead,
  auditHead,
  type ExportedEntry,
  type ExportHeader,
  exportHeader,
} from '../../../src/protocol/audit.ts';
import { messageOf } from '../../../src/protocol/errors.ts';
import { escapeHidden } from '../../../src/protocol/hidden-characters.ts';
import { isJsonObject, tryParseJson } from '../../../src/protocol/json.ts';
import { createProgress, figure } from '../progress.ts';
import { readLines } from './read-lines.ts';

export async function verify(file: string, headFiles: string[]): Promise<void> {
  console.log((await verifyFile(file, await Promise.all(headFiles.map(readHead)))).join('\n'));
}

/** Gives what was found, or throws an error that names the place. */
export async function verifyFile(file: string, heads: AuditHead[]): Promise<string[]> {
  const report = createProgress();
  let opened: { header: ExportHeader; verifier: Verifier } | undefined;
  let firstAt: number | undefined;
  let number = 0;
  let lastNumber = 0;

  function check(line: string): void {
    lastNumber = number;
    if (!opened) {
      const header = readHeader(line);
      opened = { header, verifier: new Verifier(header, heads) };
      return;
    }
    const entry = tryParseJson(line) as ExportedEntry | undefined;
    if (!isJsonObject(entry))
      throw new Error('this is not a whole entry: it was changed, or the file was cut short.');
    opened.verifier.add(entry);
    firstAt ??= entry.at;
  }

  function atLine(work: () => void): void {
    try {
      work();
    } catch (error) {
      // The file's own text must not pass for further lines of the verdict.
      throw new Error(`${file}, line ${lastNumber}: ${messageOf(error).replace(/[\r\n]/g, ' ')}`);
    }
  }

  for await (const lines of linesOf(file)) {
    for (const line of lines.map((text) => text.trim())) {
      number++;
      if (line) atLine(() => check(line));
    }
    const total = opened ? opened.header.last.seq - opened.header.after.seq : 0;
    report(() => `Verifying ${figure(total)} entries: at line ${figure(number)}.`);
  }
  if (!opened) throw new Error(`${file} is empty. Even the export of an empty log has a line.`);
  const { header, verifier } = opened;
  atLine(() => verifier.end());
  return describe(header, verifier, heads, firstAt).map(escapeHidden);
}

async function* linesOf(file: string): AsyncGenerator<string[]> {
  try {
    yield* readLines(file);
  } catch (error) {
    throw new Error(`${file} cannot be read: ${messageOf(error)}.`);
  }
}

function readHeader(line: string): ExportHeader {
  const value = tryParseJson(line);
  const { data } = exportHeader.safeParse(value);
  if (data) return value as ExportHeader;
  if (/^"?seq"?[,;\t]/.test(line)) throw new Error('CSV cannot be verified. Export with --format jsonl.');
  if (isJsonObject(value) && value.object === 'audit.export' && Number(value.format) > 1)
    throw new Error('this export has a newer format, which needs a newer Sluice.');
  throw new Error(
    'this is not the line that an export begins with. It was changed, removed or moved, ' +
      'or the file is not from `sluice audit export`, with one JSON object on each line.',
  );
}

async function readHead(file: string): Promise<AuditHead> {
  let text = '';
  for await (const lines of linesOf(file)) {
    text += lines.join('').trim();
    if (text.length > 1e6) break;
  }
  const { data } = auditHead.safeParse(tryParseJson(text));
  if (!data) throw new Error(`${file} is not a head. Save one with \`sluice audit head\`.`);
  if (data.head && !isSigned(data.head)) throw new Error(`${file} was changed: its signature does not fit.`);
  return data;
}

const timeOf = (seconds: number) => new Date(seconds * 1000).toISOString().replace('.000', '');

function describe(header: ExportHeader, verifier: Verifier, heads: AuditHead[], firstAt?: number): string[] {
  const { tenant, after, last, exported_at } = header;
  const count = last.seq - after.seq;
  const lines = [
    `Verified ${figure(count)} ${count === 1 ? 'entry' : 'entries'} of "${tenant}", exported at ${timeOf(exported_at)}.`,
  ];
  if (firstAt !== undefined)
    lines.push(
      `The first is from ${timeOf(firstAt)}. Each was signed within ${verifier.longestUnsigned + 1} s.`,
    );
  if (after.seq > 0) lines.push(`Earlier entries that the gateway no longer had: ${figure(after.seq)}.`);
  if (verifier.erased > 0) lines.push(`Entries whose content was erased: ${figure(verifier.erased)}.`);
  for (const { head } of heads) {
    if (!head) lines.push('A head from before the first entry vouches only for the keys.');
    else if (head.seq < after.seq)
      lines.push(`The head at entry ${head.seq} has expired, and vouches only for the keys.`);
    else lines.push(`It agrees with the head at entry ${head.seq}, signed at ${timeOf(head.signed_at)}.`);
  }
  if (heads.length === 0)
    lines.push(
      `Signed with ${[...verifier.keys].join(' and ')}. Only --head shows whether that is your gateway.`,
    );
  return lines;
}
