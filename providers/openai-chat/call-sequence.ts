import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { ModelEvent } from '../../src/routing/provider.ts';
import { renamedCall } from '../answer/renamed-call.ts';
import type { Emit } from '../dialect.ts';
import { isBlank } from '../history/fit-content.ts';
import { CallFinder, isRestOfName, type PendingCall, readFragment } from './call-fragments.ts';
import type { OfferedNames } from './call-name.ts';

/** A call whose name may yet become another tool's is held back, but not for longer arguments than these. */
const MOST_HELD_ARGUMENTS = 1000;

/**
 * Joins tool call fragments, however a server labels them, and emits one call after another.
 * The first streams; what comes before its arguments are whole waits behind it.
 */
export class CallSequence {
  private readonly finder: CallFinder;
  private queue: (PendingCall | ModelEvent)[] = [];
  private position = 0;
  private readonly emit: Emit;

  constructor(emit: Emit, offered: OfferedNames) {
    this.finder = new CallFinder(offered);
    this.emit = emit;
  }

  get hasHalfArguments(): boolean {
    return this.queue.some((entry) => 'state' in entry && !entry.arguments.isWhole);
  }

  push(raw: JsonObject): void {
    const fragment = readFragment(raw);
    const found = this.finder.find(fragment);
    if (!found) return;
    const { call, isNew } = found;
    if (isNew) this.queue.push(call);
    call.id ||= fragment.id;
    addToName(call, fragment.name);
    call.extraContent ??= fragment.extraContent;
    this.append(call, fragment.arguments);
    this.advance('streaming');
  }

  /** Emits any other output in its turn, since it would close an open call. */
  follow(event: ModelEvent): void {
    this.queue.push(event);
    this.advance('streaming');
  }

  /** An item that is cut short must be the last, so nothing follows the first unfinished call. */
  end(cutShort: boolean): void {
    this.settleNames();
    this.advance(cutShort ? 'cut' : 'ended');
    const next = this.queue[this.position];
    const opened = next !== undefined && 'state' in next && next.state === 'open';
    if (this.queue.length > this.position + (opened ? 1 : 0))
      this.emit({
        type: 'warning',
        message: 'Output that followed a call which was cut short was left out.',
      });
  }

  private settleNames(): void {
    this.queue = this.queue.filter((entry) => {
      if (!('state' in entry) || !entry.follows || !isRestOfName(entry)) return true;
      addToName(entry.follows, entry.name.text);
      return false;
    });
    for (const entry of this.queue) if ('state' in entry) entry.name.settle();
  }

  private append(call: PendingCall, delta: string): void {
    if (!delta || call.arguments.isRepeatedBy(delta)) return;
    if (call.state === 'closed') {
      if (isBlank(delta)) return;
      throw new UpstreamFailure(
        'bad_generation',
        `The call of \`${call.name.text}\` went on after its arguments ended.`,
      );
    }
    call.arguments.add(delta);
  }

  private advance(stage: 'streaming' | 'ended' | 'cut'): void {
    for (let next = this.queue[this.position]; next; next = this.queue[++this.position]) {
      if (!('state' in next)) {
        this.emit(next);
        continue;
      }
      if (!next.name.text) {
        if (stage !== 'ended') return;
        throw new UpstreamFailure('bad_generation', 'The model made a tool call without a name.');
      }
      if (next.state === 'waiting') {
        if (stage === 'streaming' && !isReadyToShow(next)) return;
        this.open(next);
      }
      const args = next.arguments;
      const isLast = this.position === this.queue.length - 1;
      if (stage === 'streaming' && (isLast || args.isInDoubt || !args.isWhole)) {
        this.show(args.takeCertain());
        return;
      }
      this.show(args.takeRest());
      if (stage === 'cut' && (isLast || !args.isWhole)) return;
      if (isBlank(args.text)) this.show('{}');
      next.state = 'closed';
    }
  }

  private open(call: PendingCall): void {
    call.state = 'open';
    if (call.extraContent) this.emit({ type: 'reasoning_state', data: { extra_content: call.extraContent } });
    this.emit({ type: 'call', name: call.name.settle(), callId: call.id || undefined });
  }

  private show(delta: string): void {
    if (delta) this.emit({ type: 'arguments', delta });
  }
}

function addToName({ name, state }: PendingCall, piece: string): void {
  const before = name.text;
  name.add(piece);
  if (state !== 'waiting' && name.text !== before) throw renamedCall(before, name.text);
}

function isReadyToShow({ name, arguments: args, follows }: PendingCall): boolean {
  if (name.mayGrow) return name.isOffered && args.text.length > MOST_HELD_ARGUMENTS;
  return (name.isOffered && !follows) || !isBlank(args.text);
}
