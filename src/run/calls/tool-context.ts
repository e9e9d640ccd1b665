import type { Caller } from '../../access/keyring.ts';
import { isJsonObject } from '../../protocol/json.ts';
import { type Call, type RunState, type Secrets, type Thread, toolKey } from '../../records/run-state.ts';
import type { Checked, Tool, ToolContext } from '../../tools/tool.ts';
import type { Scope } from '../scope.ts';
import type { Needs } from '../services.ts';
import { ToolTimeout } from './tool-failure.ts';

/** A thread of a run that is under way, or of a stored one. */
interface Whereabouts {
  run: { services: Needs<'clock'>; state: RunState; caller: Caller };
  thread: Thread;
}

/** Checks the request's context for a tool, once in a run: after that the tool may have changed it. */
export async function prepareContext(secrets: Secrets, tool: Tool): Promise<Checked> {
  const key = toolKey(tool);
  if (!tool.contextSchema || secrets.contexts?.[key] !== undefined) return { ok: true, value: undefined };
  const checked = await tool.contextSchema.check(givenTo(secrets, tool));
  if (checked.ok) secrets.contexts = { [key]: checked.value, ...secrets.contexts };
  return checked;
}

function givenTo({ given }: Secrets, { name }: Tool): unknown {
  return given && Object.hasOwn(given, name) ? given[name] : {};
}

function contextFor({ run, thread }: Whereabouts, call: Call, tool: Tool, signal: AbortSignal): ToolContext {
  const { secrets } = run.state;
  const key = toolKey(tool);
  const read = () => secrets.contexts?.[key] ?? givenTo(secrets, tool);
  return {
    call: { id: call.id, toolset: tool.toolset, name: tool.name },
    idempotencyKey: call.id,
    step: thread.steps,
    history: thread.history,
    model: thread.servedBy ?? '',
    caller: { name: run.caller.name, tenant: run.caller.tenant },
    signal,
    get context() {
      return read();
    },
    setContext(changes) {
      const before = read();
      // Through JSON now, so that a value which cannot be stored fails this call and not the run.
      const after = JSON.parse(JSON.stringify({ ...(isJsonObject(before) && before), ...changes }));
      secrets.contexts = { ...secrets.contexts, [key]: after };
    },
  };
}

/** Like `timed`, but it rejects at once when the run is interrupted. */
export const withinTimeout = <Value>(
  scope: Scope,
  call: Call,
  tool: Tool,
  work: (context: ToolContext) => Promise<Value>,
) => scope.run.unlessInterrupted(timed(scope, call, tool, work));

/** Calls a tool's own code, which gets `timeoutMs` and no more. */
export function timed<Value>(
  scope: Whereabouts,
  call: Call,
  tool: Tool,
  work: (context: ToolContext) => Promise<Value>,
): Promise<Value> {
  const timeUp = new AbortController();
  let cancelTimer = () => {};
  const outcome = new Promise<Value>((resolve, reject) => {
    cancelTimer = scope.run.services.clock.after(tool.timeoutMs, () => {
      const error = new ToolTimeout(
        `The tool timed out after ${tool.timeoutMs} ms. It may still have taken effect.`,
      );
      reject(error);
      timeUp.abort(error);
    });
    work(contextFor(scope, call, tool, timeUp.signal)).then(resolve, reject);
  });
  return outcome.finally(cancelTimer);
}
