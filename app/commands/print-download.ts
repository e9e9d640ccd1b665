import { pipeline } from 'node:stream/promises';

/** Copies a download to standard output. Gives false if the reader, such as `head`, wanted only its start. */
export async function printDownload(
  chunks: AsyncIterable<Uint8Array>,
  onProgress?: (bytes: number) => void,
): Promise<boolean> {
  async function* counted() {
    let bytes = 0;
    try {
      for await (const chunk of chunks) {
        bytes += chunk.length;
        onProgress?.(bytes);
        yield chunk;
      }
    } catch (error) {
      // What `fetch` throws when a connection breaks.
      if (!(error instanceof TypeError)) throw error;
      throw new Error("The export broke off, and is not whole. The gateway's log may say why. Run it again.");
    }
  }

  try {
    await pipeline(counted(), process.stdout, { end: false });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
    return false;
  }
}
