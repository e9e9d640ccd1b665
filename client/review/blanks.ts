/** Text as it is, or words that stand for blanks, such as `200 spaces`. */
export type Piece = string | { blanks: string };

/** From this width on, blanks could push what follows them out of sight. */
const WIDEST = 32;
const TAB_WIDTH = 4;
export const MOST_BLANK_LINES = 2;

const BLANKS = new RegExp(String.raw`\n(?:[ \t]*\n){${MOST_BLANK_LINES + 1},}|[ \t]+`, 'g');

export const counted = (count: number, thing: string): string => `${count} ${thing}${count === 1 ? '' : 's'}`;

/** Names each long run of blanks, and any that `matters` by its place. */
export function foldBlanks(text: string, matters?: (start: number, end: number) => boolean): Piece[] {
  const pieces: Piece[] = [];
  let taken = 0;
  for (const { 0: run, index } of text.matchAll(BLANKS)) {
    const end = index + run.length;
    const breaks = run.split('\n').length - 1;
    const tabs = run.split('\t').length - 1;
    const spaces = run.length - tabs;
    if (breaks === 0 && spaces + tabs * TAB_WIDTH < WIDEST && !matters?.(index, end)) continue;
    pieces.push(text.slice(taken, index));
    taken = end;
    const parts = [spaces > 0 && counted(spaces, 'space'), tabs > 0 && counted(tabs, 'tab')];
    if (breaks > 0) pieces.push('\n', { blanks: counted(breaks - 1, 'blank line') }, '\n');
    else pieces.push({ blanks: parts.filter(Boolean).join(', ') });
  }
  return [...pieces, text.slice(taken)];
}
