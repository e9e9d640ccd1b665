import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { outsideData } from './outside-data.ts';

const named = (line) => `event: ${/"type":\s*"([^"]+)"/.exec(line)?.[1]}\ndata: ${line}\n\n`;
const bare = (line) => `data: ${line}\n\n`;

/** The framing that each folder's streams were stripped of. Bedrock's is binary: its tests pass their own. */
const FRAMING = {
  responses: (lines) => lines.map(named),
  anthropic: (lines) => lines.map(named),
  gemini: (lines) => lines.map(bare),
  chat: (lines) => [...lines, '[DONE]'].map(bare),
};

/**
 * The providers' recorded answers in one folder of the outside data, or none without that data.
 * Each has a `name`, and either the `body` of a `.json` file or the `lines` of a stream.
 *
 * @example
 * for (const recording of recordingsOf('chat')) {
 *   upstream.reply(playWhole(recording), playCut(recording, { seed: 1 }));
 * }
 */
export function recordingsOf(folder) {
  if (!outsideData) return [];
  const directory = join(outsideData, 'recordings', folder);
  return readdirSync(directory)
    .sort()
    .map((name) => {
      const text = readFileSync(join(directory, name), 'utf8');
      if (name.endsWith('.json')) return { name, folder, body: JSON.parse(text) };
      return { name, folder, lines: text.split('\n').filter((line) => line.trim() !== '') };
    });
}

/** The chunks that the provider sent. `frame` turns a stream's lines into them. */
function framesOf(recording, frame = FRAMING[recording.folder]) {
  return recording.lines ? frame(recording.lines) : [JSON.stringify(recording.body)];
}

/** An answer for `upstream.reply`: one chunk for each event. An error body needs its `status`. */
export function playWhole(recording, { frame, status } = {}) {
  if (!recording.lines) return { status, body: recording.body };
  return { frames: framesOf(recording, frame) };
}

/** The same bytes, cut at places that only `seed` decides. */
export function playCut(recording, { seed, frame, status = 200 }) {
  const frames = cutAtRandom(framesOf(recording, frame), seed);
  if (recording.lines) return { frames };
  return ({ response }) => {
    response.writeHead(status, { 'content-type': 'application/json' });
    for (const piece of frames) response.write(piece);
    response.end();
  };
}

/** Pieces of one byte up to a few hundred, without regard for characters, lines or frames. */
function cutAtRandom(frames, seed) {
  const bytes = Buffer.concat(frames.map((frame) => Buffer.from(frame)));
  const random = seededRandom(seed);
  const pieces = [];
  for (let start = 0; start < bytes.length; ) {
    const end = start + 1 + Math.floor(random() ** 3 * 600);
    pieces.push(bytes.subarray(start, end));
    start = end;
  }
  return pieces;
}

function seededRandom(seed) {
  let state = seed >>> 0;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}
