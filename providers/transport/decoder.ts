import type { Transform } from 'node:stream';
import { constants, createBrotliDecompress, createUnzip } from 'node:zlib';

/** For a server, or a proxy before it, that compresses although it was asked not to. */
export function decoderFor(encoding: string): Transform | undefined {
  // An answer that is cut off gives what it has, and its reader says whether that is enough.
  if (/^((x-)?gzip|deflate)$/i.test(encoding)) return createUnzip({ finishFlush: constants.Z_SYNC_FLUSH });
  if (/^br$/i.test(encoding))
    return createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH });
  return undefined;
}
