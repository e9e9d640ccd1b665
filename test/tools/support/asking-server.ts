import { inputRequired } from '@modelcontextprotocol/server';
import { systemClock } from '../../../src/protocol/clock.ts';
import { startWithTools } from './app.ts';
import { listed, says, startMcpServer } from './mcp-servers.ts';

export const STATE = 'opaque-state-of-the-server';

export const form = (message, properties = { seat: { type: 'string' } }) => ({
  message,
  requestedSchema: { type: 'object', properties, required: Object.keys(properties) },
});

/**
 * A server whose tool `book` asks `rounds`, each a map of forms or a function of the arguments that gives one, and
 * then says what it was told. The official package serves this in either version. `booked` has each call that ended.
 */
export async function startAskingServer({
  rounds = [{ q: form('Which seat?') }],
  annotations,
  ...options
} = {}) {
  const booked = [];
  const starts = [];
  function answer({ arguments: args }, { mcpReq }) {
    const state = mcpReq.requestState();
    if (!state) starts.push(args);
    const told = state ? [...JSON.parse(state.slice(STATE.length)), mcpReq.inputResponses ?? {}] : [];
    const round = rounds[told.length];
    if (!round) {
      booked.push(told);
      return says(`Booked: ${JSON.stringify(told)}`);
    }
    const forms = Object.entries(typeof round === 'function' ? round(args) : round);
    const requests = forms.map(([key, params]) => [key, { method: 'elicitation/create', params }]);
    return inputRequired({
      inputRequests: Object.fromEntries(requests),
      requestState: STATE + JSON.stringify(told),
    });
  }
  const server = await startMcpServer({ tools: [listed('book', { annotations })], answer, ...options });
  return { ...server, booked, starts };
}

/** The app with that server as the toolset `trips`, which needs no approval unless `toolset` says so. */
export async function startAsking(serverOptions, toolset, options) {
  const server = await startAskingServer(serverOptions);
  const trips = { type: 'mcp', url: server.url, approval: { book: 'never' }, ...toolset };
  const app = await startWithTools({ trips }, options);
  const decide = async ({ id }, verdict, gateway = app.gateway) => (await gateway.resume(id, verdict)).body;
  return { ...app, server, trips, decide };
}

export const accepted = (content) => ({ action: 'accept', content });
export const askedIn = ({ suspension }) => suspension.calls[0];

/** A clock whose `skip` moves the time, and rings the timers that are due by then. */
export function skippingClock() {
  let ahead = 0;
  const timers = new Set();
  const now = () => Date.now() + ahead;
  return {
    now,
    after(ms, callback) {
      const ring = () => timers.delete(timer) && callback();
      const timer = { at: now() + ms, ring };
      const cancel = systemClock.after(ms, ring);
      timers.add(timer);
      return () => timers.delete(timer) && cancel();
    },
    skip(ms) {
      ahead += ms;
      for (const { at, ring } of [...timers]) if (at <= now()) ring();
    },
  };
}
