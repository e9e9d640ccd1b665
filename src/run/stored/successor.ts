import { newResponse } from '../../output/new-response.ts';
import { conversationIdOf } from '../../protocol/conversation.ts';
import { GatewayError } from '../../protocol/errors.ts';
import { mintId, responseIdOf, timeOf } from '../../protocol/ids.ts';
import type { Item } from '../../protocol/items.ts';
import type { Settings } from '../../protocol/request.ts';
import { readEntries } from '../../records/conversation.ts';
import { responseKey } from '../../records/response.ts';
import { succeedWrites } from '../../records/run.ts';
import type { Thread } from '../../records/run-state.ts';
import type { Store } from '../../store/store.ts';
import { unseenCalls } from '../calls/unseen-calls.ts';
import type { Client } from '../client.ts';
import { noteAnswers } from '../conversation-items.ts';
import { Run } from '../run.ts';
import type { Engine } from '../services.ts';
import type { StoredRun } from './load.ts';
import { obstacleTo } from './obstacle.ts';
import { withdrawToolsets } from './rights.ts';

/** The settings in which a successor differs from its predecessor, and what its request is told of those. */
export type Amendment = Partial<Settings> & { warnings?: string[] };
export type Amend = (run: StoredRun) => Amendment;

export interface Succession {
  /** Absent when nobody asked for it, as at an expiry. Then the run keeps all its toolsets, and may wait for them. */
  amend?: Amend;
  input?: Item[];
  /** Gives the waiting calls their decisions, and returns the items that came with them. */
  decide?(thread: Thread): Item[];
  /** Whether it ends when its client leaves, or starts no tool if it has none. */
  foreground?: boolean;
  client?: Client;
}

/** The run that goes on from a stored one, as a new response, and what keeps it from running here. */
export async function newSuccessor(
  services: Engine,
  storedRun: StoredRun,
  { amend, input = [], decide, foreground = false, client }: Succession,
): Promise<{ run: Run; obstacle: GatewayError | undefined }> {
  const { id: previousId, state, caller } = storedRun;
  const { thread } = state;
  const isChained = await canChainTo(services.store, storedRun);
  state.unseen = await unseenCalls(services.store, storedRun, client !== undefined);
  state.followsBackground ||= thread.settings.background;
  const { warnings = [], ...changes } = amend?.(storedRun) ?? {
    stream: client?.sink !== undefined,
  };
  thread.settings = { ...thread.settings, ...changes, previous_response_id: previousId };
  state.lineage = {
    parent: isChained ? previousId : undefined,
    continues: previousId,
    place: state.lineage.place,
    inherited: isChained
      ? { history: thread.history.length, tools: thread.addedTools.length }
      : { history: 0, tools: 0 },
    diverged: true,
    itemIds: [],
    suspensions: [],
  };
  Object.assign(state, { foreground, hold: undefined, callIdsMinted: 0 });
  const answers = decide?.(thread) ?? [];
  if (amend) warnings.push(...withdrawToolsets(services, storedRun));
  const obstacle = await obstacleTo(services, storedRun);

  const now = services.clock.now();
  const response = newResponse(mintId('resp', now, previousId), thread.settings, now, warnings);
  response.model = thread.servedBy ?? response.model;
  const requestJson = JSON.stringify({ input });
  const run = new Run(services, { caller, state, response, requestJson, logged: true, client });
  noteAnswers(run, answers);
  return { run, obstacle };
}

/** The turns before a long wait may have expired. Then the successor holds the whole history itself. */
async function canChainTo(store: Store, { id, state, caller }: StoredRun): Promise<boolean> {
  if (state.thread.settings.store === false) return false;
  return !state.lineage.parent || (await store.readChain(caller.tenant, responseKey(id))) !== undefined;
}

/** The successor of a response that stopped without a suspension. `writes` belong in its first commit. */
export async function successorOfStopped(services: Engine, stopped: StoredRun, succession: Succession) {
  const { store, clock, config } = services;
  await requireLastTurn(store, stopped);
  const { run, obstacle } = await newSuccessor(services, stopped, succession);
  const writes = succeedWrites(run.tenant, stopped.id, run.id, clock.now() + config.store.retention);
  return { run, obstacle, writes };
}

/** Throws if the conversation of a response that stopped has gone on: what the run was to do may have been done. */
async function requireLastTurn(store: Store, { id, state, caller }: StoredRun): Promise<void> {
  const conversation = conversationIdOf(state.thread.settings);
  const entries = (conversation && (await readEntries(store, caller.tenant, conversation))) || [];
  const later = entries
    .map((entry) => responseIdOf(entry.id))
    .find((other) => other && timeOf(other) > timeOf(id));
  if (later)
    throw new GatewayError(
      'response_cancelled',
      `${id} cannot go on: its conversation has had a later turn, ${later}.`,
    );
}
