import { TOKEN_PREFIX } from '../../protocol/sealed-token.ts';
import { isOfEntry } from '../../records/audit.ts';
import { GATEWAY, type ResealPass } from '../../records/secret-rotation.ts';
import type { Store } from '../../store/store.ts';
import type { Piece } from '../../store/walk.ts';
import { type Keys, resealJson } from './reseal-json.ts';

const MOST_EXAMPLES = 10;

export const newPass = (): ResealPass => ({
  isDone: false,
  seen: 0,
  resealed: 0,
  missed: 0,
  unopenable: 0,
  examples: [],
  from: [],
});

/** Only a pass that met no other secret shows that none is needed: what it did meet may have been copied. */
export const isClean = (pass: ResealPass): boolean => pass.from.length === 0;

/** Reseals from where `earlier` stopped, to the end of the store or until `shouldPause`. */
export async function advance(
  store: Store,
  keys: Keys,
  earlier: ResealPass,
  shouldPause: () => boolean,
): Promise<ResealPass> {
  const pass = structuredClone(earlier);

  async function reseal(piece: Piece): Promise<void> {
    if (piece.tenant !== GATEWAY) pass.seen++;
    // A token in the audit log is only what somebody wrote, and changing it would break the chain.
    if (isOfEntry(piece.kind) || !piece.bytes.includes(TOKEN_PREFIX)) return;
    const { tenant, kind, id } = piece;
    // As Latin-1 every byte comes back as it was, valid UTF-8 or not.
    const { json, from, hasUnopenable } = resealJson(keys, tenant, piece.bytes.toString('latin1'));
    if (hasUnopenable && pass.unopenable++ < MOST_EXAMPLES) pass.examples.push({ tenant, kind, id });
    if (from.size === 0) return;
    pass.from = [...new Set([...pass.from, ...from])];
    const isReplaced = await store.replace(piece, Buffer.from(json, 'latin1'));
    if (isReplaced) await store.confirm(id);
    pass[isReplaced ? 'resealed' : 'missed']++;
  }

  for await (const { pieces, resumeAt } of store.walk(pass.resumeAt)) {
    await Promise.all(pieces.map(reseal));
    if (resumeAt !== undefined && shouldPause()) return { ...pass, resumeAt };
  }
  return { ...pass, isDone: true };
}
