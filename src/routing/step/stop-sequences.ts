import type { LogProb } from '../../protocol/content.ts';
import type { ModelRequest, OutputEvent } from '../provider.ts';

export function stopSequencesOf({ extra: { stop } }: ModelRequest): string[] {
  if (stop === undefined) return [];
  return [stop].flat().filter((each): each is string => typeof each === 'string' && each !== '');
}

/** Ends an answer before the first stop sequence in its text, for targets have none, or take only a few. */
export class StopSequences {
  /** Nothing is passed on after it. */
  found: string | undefined;
  readonly #sequences: readonly string[];
  readonly #pass: (event: OutputEvent) => void;
  /** The end of the text so far, if a sequence could begin with it. */
  #undecided = '';
  #logprobs: LogProb[] = [];

  constructor(sequences: readonly string[], pass: (event: OutputEvent) => void) {
    this.#sequences = sequences;
    this.#pass = pass;
  }

  write(event: OutputEvent): void {
    if (this.found !== undefined) return;
    if (event.type !== 'text') {
      this.release();
      this.#pass(event);
      return;
    }
    const text = this.#undecided + event.delta;
    this.#logprobs.push(...(event.logprobs ?? []));
    let end = text.length;
    for (const sequence of this.#sequences) {
      const at = text.indexOf(sequence);
      if (at >= 0 && at < end) [end, this.found] = [at, sequence];
    }
    if (this.found === undefined) end = Math.min(end, ...this.#sequences.map((each) => startOf(each, text)));
    this.#undecided = this.found === undefined ? text.slice(end) : '';
    this.#say(text.slice(0, end));
  }

  /** The text is over, so what was kept back is no sequence. */
  release(): void {
    this.#say(this.#undecided);
    this.#undecided = '';
  }

  #say(delta: string): void {
    if (delta === '') return;
    const logprobs = this.#logprobs.splice(0);
    this.#pass({ type: 'text', delta, logprobs: logprobs.length > 0 ? logprobs : undefined });
  }
}

/** Where the text ends with the beginning of the sequence; else the text's length. */
function startOf(sequence: string, text: string): number {
  const first = sequence.charAt(0);
  let at = text.indexOf(first, text.length - sequence.length + 1);
  while (at >= 0 && !sequence.startsWith(text.slice(at))) at = text.indexOf(first, at + 1);
  return at < 0 ? text.length : at;
}
