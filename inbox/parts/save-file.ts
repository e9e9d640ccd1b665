/** The browser needs the address until it has begun to save the file. */
const KEEP_MS = 60_000;

/** Saves an answer once it is whole. A link could carry neither the key nor the tenant. */
export async function saveFile(answer: Response, name: string, command: string): Promise<void> {
  const file = await answer.blob().catch(() => {
    throw new Error(`The export broke off, so nothing was saved. Try again, or use \`${command}\`.`);
  });
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
