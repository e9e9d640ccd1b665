import type { Holding } from '../store/contents.ts';
import type { Store } from '../store/store.ts';
import type { Piece } from '../store/walk.ts';
import { encode } from './format.ts';
import { GATEWAY } from './secret-rotation.ts';

/** A copy's target has this record from before the first write until all has been checked. */
const KEY = { kind: 'unfinished-copy', id: 'copy' };

export const COPY_BEGUN: Piece = {
  type: 'record',
  tenant: GATEWAY,
  ...KEY,
  revision: 1,
  labels: [],
  expiresAt: null,
  bytes: Buffer.from(encode(GATEWAY, {})),
};

/** Writing this removes the mark, as it has expired. */
export const COPY_FINISHED: Piece = { ...COPY_BEGUN, expiresAt: 1 };

export const isCopyMark = (holding: Holding): boolean =>
  holding.type === 'record' && holding.tenant === GATEWAY && holding.kind === KEY.kind;

export const hasUnfinishedCopy = async (store: Store): Promise<boolean> =>
  (await store.read(GATEWAY, KEY)) !== undefined;
