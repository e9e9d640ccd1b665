import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { asObject, asText } from '../answer/lenient-fields.ts';
import { renamedCall } from '../answer/renamed-call.ts';
import { isBlank } from '../history/fit-content.ts';
import { CallArguments } from './call-arguments.ts';
import { CallName, type OfferedNames } from './call-name.ts';

export interface Fragment {
  index: unknown;
  id: string;
  name: string;
  arguments: string;
  /** Gemini's signature. */
  extraContent: unknown;
}

export interface PendingCall extends Omit<Fragment, 'name' | 'arguments'> {
  name: CallName;
  arguments: CallArguments;
  state: 'waiting' | 'open' | 'closed';
  /** The whole call in whose place it began. Until it has arguments, it may be only the rest of that one's name. */
  follows?: PendingCall;
}

export function readFragment({ index, id, function: called, extra_content }: JsonObject): Fragment {
  const { name, arguments: args } = asObject(called);
  return {
    index: index ?? undefined,
    id: asText(id),
    name: asText(name),
    arguments: typeof args === 'string' ? args : args == null ? '' : JSON.stringify(args),
    extraContent: isJsonObject(extra_content) ? extra_content : undefined,
  };
}

/** Whether the call is over. Under an id, a placeholder leaves it open: the server would give the next call another. */
function isWhole({ id, arguments: args }: PendingCall): boolean {
  return args.isWhole && !(id && args.isPlaceholder);
}

/** Finds the call that a fragment belongs to, however a server labels them. */
export class CallFinder {
  private readonly byId = new Map<string, PendingCall>();
  private readonly byIndex = new Map<unknown, PendingCall>();
  private readonly offered: OfferedNames;
  private latest: PendingCall | undefined;

  constructor(offered: OfferedNames) {
    this.offered = offered;
  }

  /** Gives nothing for an empty fragment that continues no call. */
  find(fragment: Fragment): { call: PendingCall; isNew: boolean } | undefined {
    const { index, id, name } = fragment;
    const atIndex = index === undefined ? this.latest : this.byIndex.get(index);
    const known = atIndex?.id === id ? atIndex : this.byId.get(id);
    const continued = id && known ? this.withId(known, fragment) : this.inPlace(atIndex, fragment);
    if (!continued && !id && !name && isBlank(fragment.arguments)) return undefined;
    const call = continued ?? this.begin(fragment, index === undefined ? (known ?? atIndex) : atIndex);
    if (id) this.byId.set(id, call);
    if (index !== undefined) this.byIndex.set(index, call);
    this.latest = call;
    return { call, isNew: !continued };
  }

  private begin(fragment: Fragment, before: PendingCall | undefined): PendingCall {
    const follows = before?.arguments.isWhole ? before : undefined;
    const name = new CallName(this.offered);
    return { ...fragment, name, arguments: new CallArguments(), state: 'waiting', follows };
  }

  /** Some servers give every call one id, and tell them apart by index or name. */
  private withId(known: PendingCall, fragment: Fragment): PendingCall | undefined {
    const { index, name } = fragment;
    if (name && known.name.text && (index ?? known.index) !== known.index) return undefined;
    return this.takesName(known, fragment) ? known : undefined;
  }

  private inPlace(call: PendingCall | undefined, fragment: Fragment): PendingCall | undefined {
    const { id, name, arguments: args } = fragment;
    if (!call) return name || id || args.startsWith('{') ? undefined : this.latest;
    // Some mint a new id for every fragment.
    if (id)
      return !(name ? call.arguments.isWhole : isWhole(call)) && this.takesNameUnderNewId(call, fragment)
        ? call
        : undefined;
    if (!this.takesName(call, fragment)) return undefined;
    if (!(name || !call.name.text) || !args.startsWith('{') || !isWhole(call)) return call;
    return call.id && call.arguments.isRepeatedBy(args) ? call : undefined;
  }

  private takesName(call: PendingCall, { index, name }: Fragment): boolean {
    if (!name || !call.name.text || name === call.name.text) return true;
    if (isWhole(call) || (call.arguments.isWhole && !call.name.fits(name))) return false;
    if (call.name.fits(name) || !this.offered.hasStart(name)) return true;
    // Another tool is named. That begins a call only where the server does not label its calls.
    if (isBlank(call.arguments.text) && call.name.isOffered && (!call.id || index === undefined))
      return false;
    throw renamedCall(call.name.text, name);
  }

  private takesNameUnderNewId(call: PendingCall, { index, name }: Fragment): boolean {
    if (!name) return true;
    if (!call.name.text || name === call.name.text || !call.name.fits(name)) return false;
    if (!call.name.isOffered || !this.offered.hasStart(name)) return true;
    if (index === undefined) return false;
    throw renamedCall(call.name.text, name);
  }
}

/** Once the answer is over: whether what looked like a call is the rest of the name of the one that it follows. */
export function isRestOfName(call: PendingCall): boolean {
  const { follows, name } = call;
  if (!follows || !name.text || name.text === follows.name.text) return false;
  const fits = follows.name.fits(name.text);
  if (call.id && call.id !== follows.id) return fits && !name.isOffered && isBlank(call.arguments.text);
  if (isBlank(call.arguments.text)) return fits || !name.isOffered;
  const mayBeOneCall =
    !name.isOffered || (follows.id !== '' && call.arguments.text === follows.arguments.text);
  if (fits && mayBeOneCall) throw renamedCall(follows.name.text, name.text);
  return false;
}
