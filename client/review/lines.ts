import { diffArrays } from 'diff';
import { counted, foldBlanks, MOST_BLANK_LINES, type Piece } from './blanks.ts';

/** One line of a command or a diff. The gutter is ours, so no text can pass for a line of its own. */
export interface Line {
  gutter: string;
  pieces: Piece[];
  tone?: 'added' | 'removed' | 'header';
}

type Written = Omit<Line, 'pieces'> & { text: string };

const MOST_EDITS = 1000;
const TONES: Record<string, Line['tone']> = { '+': 'added', '-': 'removed' };

/** Codex trims a line before it looks for a heading, so an indented one may count too. */
export const PATCH_HEADING = /^[\s\u0085]*\*\*\* /;

const isBlank = ({ text }: Written) => /^[ \t]*$/.test(text);

/** Makes one line of each run of blank ones. */
function folded(written: Written[], piecesOf: (text: string) => Piece[] = foldBlanks): Line[] {
  const runs: [Written, ...Written[]][] = [];
  for (const line of written) {
    const run = runs.at(-1);
    if (run && isBlank(run[0]) && isBlank(line) && run[0].tone === line.tone) run.push(line);
    else runs.push([line]);
  }
  return runs.flatMap((run): Line[] => {
    if (run.length <= MOST_BLANK_LINES)
      return run.map(({ text, ...line }) => ({ ...line, pieces: piecesOf(text) }));
    const { gutter, tone } = run[0];
    return [{ gutter, tone, pieces: [{ blanks: counted(run.length, 'blank line') }] }];
  });
}

/** A blank at the end counts: after a backslash, it makes the next line a command of its own. */
export function commandLines(command: string): Line[] {
  const texts = command.split('\n');
  return folded(
    texts.map((text, at) => ({ gutter: texts.length > 1 ? `${at + 1}` : '', text })),
    (text) => foldBlanks(text, (_start, end) => end === text.length),
  );
}

/** Each word begins a line with its number, so that neither a blank nor a quote blurs where it ends. */
export function wordLines(words: string[]): Line[] {
  return words.flatMap((word, index) => {
    const lines = word.includes('\n') ? commandLines(word) : [exactLine(word)];
    return lines.map((line, at) => ({ ...line, gutter: at === 0 ? `${index + 1}` : '↵' }));
  });
}

/** A path or a word, of which every blank is a part. */
export function exactLine(text: string): Line {
  const isAtEdge = (start: number, end: number) => start === 0 || end === text.length;
  return { gutter: '', pieces: text ? foldBlanks(text, isAtEdge) : [{ blanks: 'empty' }] };
}

const signed = (gutter: string, text: string): Written => ({ gutter, text, tone: TONES[gutter] });

/** Without the empty one that a last line break would begin. */
const wholeLinesIn = (text: string) => (text ? text.replace(/\n$/, '').split('\n') : []);

export const addedLines = (content: string): Line[] =>
  folded(wholeLinesIn(content).map((text) => signed('+', text)));

export function changeLines(before: string, after: string): Line[] {
  const linesIn = (text: string) => (text ? text.split('\n') : []);
  const [old, next] = [linesIn(before), linesIn(after)];
  const changes = diffArrays(old, next, { maxEditLength: MOST_EDITS }) ?? [
    { value: old, removed: true, added: false },
    { value: next, removed: false, added: true },
  ];
  return folded(
    changes.flatMap(({ value, added, removed }) =>
      value.map((text) => signed(added ? '+' : removed ? '-' : '', text)),
    ),
  );
}

/** Every line of a patch, in its order. One that fits no patch has `?` in its gutter. */
export function patchLines(patch: string): Line[] {
  return folded(
    wholeLinesIn(patch).map((text): Written => {
      if (PATCH_HEADING.test(text) || text.startsWith('@@')) return { gutter: '', text, tone: 'header' };
      return /^[^-+ ]/.test(text) ? signed('?', text) : signed(text.charAt(0).trim(), text.slice(1));
    }),
  );
}
