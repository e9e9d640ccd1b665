import { expect } from 'vitest';

/** Long enough for a lease to lapse, and for a job whose retries have backed off, on a busy machine. */
export const PATIENTLY = { timeout: 70_000, interval: 100 };

/** The body of an answer that must have this status. */
export async function bodyOf(answering, expected = 200) {
  const { status, body } = await answering;
  expect(status, JSON.stringify(body)).toBe(expected);
  return body;
}

export const codeOf = async (answering, status) => (await bodyOf(answering, status)).error.code;
export const get = (gateway, path, options) =>
  bodyOf(gateway.request('GET', `/v1${path}`, undefined, options));
export const retrieve = (gateway, id, options) => get(gateway, `/responses/${id}`, options);

export const textOf = ({ output }) =>
  output.findLast(({ type }) => type === 'message')?.content[0].text ?? JSON.stringify(output);

export async function ended(gateway, id, options) {
  const status = async () => (await retrieve(gateway, id, options)).status;
  await expect.poll(status, PATIENTLY).not.toMatch(/queued|in_progress/);
  return retrieve(gateway, id, options);
}

/** What `reader` gives must be what was given before, but for fields that today's code has added. */
export function expectSame(reader, given, before) {
  if (reader.isReleased) expect(before).toMatchObject(given);
  else expect(given).toMatchObject(before);
}
