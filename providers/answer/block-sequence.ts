import type { JsonObject } from '../../src/protocol/json.ts';
import type { AnswerOutput } from './answer-output.ts';

/** Reads one content block, in the pieces that it comes in. */
export interface BlockReader {
  read(piece: JsonObject): void;
  /** Its turn is over. Called again after pieces that came later still. */
  stop?(): void;
  /** Whether a later block may be shown now. Without it, that takes the provider's word that this one is over. */
  mayGiveWay?(isClosed: boolean): boolean;
}

interface Block {
  reader: BlockReader;
  held: JsonObject[];
  isClosed: boolean;
}

/**
 * Shows an answer's blocks one after another, however their pieces overlap. A piece is held only while an earlier
 * block is unfinished. One that comes after its block's turn gives that block another turn, at the end.
 */
export class BlockSequence {
  readonly #output: AnswerOutput;
  readonly #byIndex = new Map<unknown, Block>();
  /** In order. The first is being shown. */
  readonly #turns = new Set<Block>();
  #shown: Block | undefined;

  constructor(output: AnswerOutput) {
    this.#output = output;
  }

  /** Some relays give every block the same index. */
  open(index: unknown, reader: BlockReader): void {
    this.close(index);
    this.#byIndex.set(index, { reader, held: [], isClosed: false });
  }

  push(index: unknown, piece: JsonObject): void {
    const block = this.#byIndex.get(index);
    if (!block) return;
    this.#turns.add(block);
    this.#shown ??= block;
    if (block === this.#shown) block.reader.read(piece);
    else block.held.push(piece);
    this.#advance(false);
    if (block.held.length > 0) this.#output.working();
  }

  close(index: unknown): void {
    const block = this.#byIndex.get(index);
    if (!block) return;
    block.isClosed = true;
    this.#advance(false);
  }

  end(): void {
    this.#advance(true);
    this.#stopShown();
  }

  // The last block keeps its turn even when closed, since a piece of it may yet come.
  #advance(isOver: boolean): void {
    while (this.#shown && this.#turns.size > 1) {
      const { reader, isClosed } = this.#shown;
      if (!isOver && !(reader.mayGiveWay?.(isClosed) ?? isClosed)) return;
      this.#stopShown();
      const [next] = this.#turns;
      this.#shown = next;
      for (const piece of next?.held.splice(0) ?? []) next?.reader.read(piece);
    }
  }

  #stopShown(): void {
    if (!this.#shown) return;
    this.#turns.delete(this.#shown);
    this.#shown.reader.stop?.();
    this.#shown = undefined;
  }
}
