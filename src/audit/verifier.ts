import {
  type AuditHead,
  type Checkpoint,
  CONTENT_FIELDS,
  type ExportedEntry,
  type ExportHeader,
  type Position,
  type Signature,
} from '../protocol/audit.ts';
import { digestOf } from '../protocol/digest.ts';
import { nextPosition, saltedDigest } from './hashes.ts';
import { erasureOf, isSigned } from './signatures.ts';

/** Checks an export one entry at a time, against any heads that were saved. It throws at the first fault. */
export class Verifier {
  readonly keys = new Set<string>();
  erased = 0;
  /** The longest that an entry went unsigned, in seconds. */
  longestUnsigned = 0;
  readonly #header: ExportHeader;
  readonly #heads: readonly AuditHead[];
  #position: Position;
  #signedSeq: number;
  #unsignedSince = Number.POSITIVE_INFINITY;

  constructor(header: ExportHeader, heads: readonly AuditHead[]) {
    this.#header = header;
    this.#heads = heads;
    this.#position = header.after;
    this.#signedSeq = header.after.seq;
    const other = heads.find(({ tenant }) => tenant !== header.tenant);
    if (other)
      throw new Error(`this is the log of "${header.tenant}", and the head is of "${other.tenant}".`);
    this.#requireSigned(header, 'the first line');
    for (const { head } of heads)
      if (head && head.seq <= header.after.seq && head.expires_at > header.exported_at)
        throw new Error(`the log starts after entry ${head.seq}, which was removed before it had expired.`);
    this.#compareWithHeads();
  }

  add(entry: ExportedEntry): void {
    const { seq, hash, checkpoint, arguments: _arguments, output, reason, salt, erased, ...facts } = entry;
    const expected = nextPosition(this.#position, digestOf(facts));
    if (expected.seq > this.#header.last.seq)
      throw new Error(`this was added: the export ended with entry ${this.#header.last.seq}.`);
    if (!Number.isInteger(seq)) throw new Error(`entry ${expected.seq} was changed, or this was added.`);
    if (seq > expected.seq)
      throw new Error(`entry ${expected.seq} was removed or moved: this is entry ${seq}.`);
    if (seq < expected.seq)
      throw new Error(`entry ${seq} was repeated or moved: entry ${expected.seq} belongs here.`);
    if (hash !== expected.hash) throw new Error(`entry ${seq} (${facts.id}) was changed.`);
    this.#checkContent(entry);
    this.#position = expected;
    this.#unsignedSince = Math.min(this.#unsignedSince, facts.at);
    if (checkpoint !== undefined) this.#checkCheckpoint(checkpoint);
    this.#compareWithHeads();
  }

  end(): void {
    const { seq, hash } = this.#position;
    const { last } = this.#header;
    if (seq < last.seq)
      throw new Error(`the file was cut short: entries ${seq + 1} to ${last.seq} are missing.`);
    if (hash !== last.hash || this.#signedSeq !== seq) throw this.#unsigned();
    const newer = this.#heads.find(({ head }) => head && head.seq > seq)?.head;
    if (!newer) return;
    const cause =
      newer.signed_at < this.#header.exported_at
        ? 'The log has lost entries since the head was saved.'
        : 'If the head was saved after the export, export again; otherwise the log has lost entries.';
    throw new Error(`the log ends with entry ${seq}, and the head is at entry ${newer.seq}. ${cause}`);
  }

  #checkContent(entry: ExportedEntry): void {
    const { id, seq, salt, erased, digest_key } = entry;
    const hasContent = digest_key === 'salt' && erased === undefined;
    for (const field of CONTENT_FIELDS) {
      const text = entry[field];
      const digest = hasContent ? entry[`${field}_digest`] : undefined;
      if (text === undefined && digest === undefined) continue;
      if (typeof text === 'string' && typeof salt === 'string' && saltedDigest(salt, text) === digest)
        continue;
      throw new Error(`entry ${seq} (${id}) was changed, in "${field}".`);
    }
    if (!hasContent && salt !== undefined) throw new Error(`entry ${seq} (${id}) was changed, in "salt".`);
    if (erased === undefined) return;
    const note = { ...erased, ...erasureOf(this.#header.tenant, id, erased?.by) };
    this.#requireSigned(note, `the erasure of entry ${seq} (${id})`);
    this.erased++;
  }

  #checkCheckpoint(checkpoint: Checkpoint): void {
    const { seq, hash } = this.#position;
    this.#requireSigned(checkpoint, `the checkpoint at entry ${seq}`);
    const isOfThese =
      checkpoint.tenant === this.#header.tenant && checkpoint.first_seq === this.#signedSeq + 1;
    if (!isOfThese || checkpoint.hash !== hash) throw this.#unsigned();
    this.longestUnsigned = Math.max(this.longestUnsigned, checkpoint.signed_at - this.#unsignedSince);
    this.#unsignedSince = Number.POSITIVE_INFINITY;
    this.#signedSeq = seq;
  }

  #unsigned(): Error {
    const range = `${this.#signedSeq + 1} to ${this.#position.seq}`;
    return new Error(`entries ${range} are not those that were signed: one of them was changed.`);
  }

  #requireSigned(statement: Signature, what: string): void {
    if (!statement || !isSigned(statement))
      throw new Error(`${what} was changed: its signature does not fit.`);
    const key = statement.public_key;
    this.keys.add(key);
    if (this.#heads.length === 0 || this.#heads.some(({ public_keys }) => public_keys.includes(key))) return;
    throw new Error(
      `${what} is signed with the key ${key}, which no head lists. ` +
        'Unless the secret has changed, it is forged. If it has, add a --head from the time of that secret.',
    );
  }

  #compareWithHeads(): void {
    const { seq, hash } = this.#position;
    if (this.#heads.some(({ head }) => head?.seq === seq && head.hash !== hash))
      throw new Error(`the log up to entry ${seq} is not the one that the head was saved from.`);
  }
}
