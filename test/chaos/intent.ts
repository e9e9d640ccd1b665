import { receiptsIn } from './tools.js';

/** A call over MCP has no session. */
export const orderOf = ({ session_id, calls }) => session_id ?? JSON.parse(calls[0].arguments).order;

/** One customer's wish for one order, and all that anyone was told about it. */
export class Intent {
  events = [];
  /** Faults that showed at once, each with a `kind` and a `detail`. */
  complaints = [];
  /** What answers have said was done. */
  receipts = new Set();
  /** The customer's own calls as anyone saw them, each with `id`, `text`, and `isRun` if the customer did. */
  ownCalls = [];
  /** By id: the last `status` seen, whether it `isPromised` to be in the store, and whether it `isOver`. */
  responses = new Map();
  /** By id, as last shown to anyone. */
  suspensions = new Map();
  /** Each has `suspensionId`, `callId`, `verdict`, and `isAcknowledged` once the gateway has accepted it. */
  decisions = [];
  /** Whether the customer ever got an answer, or was told that a person must decide. */
  isAnswered = false;
  isToldOfCancel = false;
  #isFailingOver;

  /** During a failover, reads and plain responses promise nothing: they do not wait for the replica. */
  constructor(plan, isFailingOver = () => false) {
    this.#isFailingOver = isFailingOver;
    this.plan = plan;
    this.order = plan.order;
  }

  note(text) {
    if (this.events.at(-1)?.text !== text) this.events.push({ at: Date.now(), text });
  }

  complain(kind, detail) {
    this.note(`${kind}: ${detail}`);
    this.complaints.push({ kind, detail });
  }

  hearText(text) {
    for (const receipt of receiptsIn(text)) this.receipts.add(receipt);
  }

  hearOwnCall(id, text, { isRun = false } = {}) {
    if (isRun) this.note(`customer runs ${id} ${text}`);
    this.ownCalls.push({ id, text, isRun });
  }

  /** A stream names its response before the store has it, so a name alone is no promise. */
  hearOfResponse(id, { isPromised = false } = {}) {
    if (!this.responses.has(id)) this.responses.set(id, { id, status: 'unseen' });
    const known = this.responses.get(id);
    if (isPromised && this.plan.isStored && !known.isPromised)
      Object.assign(known, { isPromised, isOver: false });
    return known;
  }

  hearResponse({ id, status, suspension, background, output = [], gateway }, { isRead = false } = {}) {
    const ranTool = gateway?.tool_calls.length > 0 || output.some(({ type }) => type === 'mcp_call');
    const isConfirmed = (!isRead && (ranTool || background)) || !this.#isFailingOver();
    this.hearOfResponse(id, { isPromised: isConfirmed && (background || status === 'completed') });
    if (suspension) this.hearSuspension(suspension, { isRead });
    this.hearText(JSON.stringify(output));
    if (isRead && this.#isFailingOver()) return;
    for (const item of output)
      if (item.type === 'function_call') this.hearOwnCall(item.call_id, item.arguments);
  }

  hearSuspension(suspension, { isRead = false } = {}) {
    const { id, status, response_id, resumed_by, calls, ended } = suspension;
    const before = this.suspensions.get(id)?.status;
    // An answer that was under way can show it as it was.
    const isOutdated = status === 'pending' && before && before !== 'pending';
    if (isOutdated || suspension.forgotten || (isRead && this.#isFailingOver())) return;
    if (before !== status) {
      const asks = calls.map((call) => `${call.kind} ${call.call_id} ${call.name} ${call.arguments}`);
      this.note(`${id} of ${response_id} is ${status} (${resumed_by ?? ended?.reason ?? asks})`);
      // A held response goes on under the same id.
      this.hearOfResponse(response_id).isOver = false;
    }
    this.suspensions.set(id, suspension);
    for (const each of [response_id, resumed_by]) if (each) this.hearOfResponse(each, { isPromised: true });
  }

  /** Notes a decision before it is sent, as it may count even if no answer comes. */
  decide(suspensionId, callId, verdict) {
    const decision = { suspensionId, callId, verdict, isAcknowledged: false };
    this.decisions.push(decision);
    return decision;
  }
}
