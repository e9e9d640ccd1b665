import { type OpenMcpCall, openMcpCall } from '../../output/mcp-items.ts';
import { type Call, type CallResult, clientViewOf } from '../../records/run-state.ts';
import { namesOf, note } from '../milestones.ts';
import type { Scope } from '../scope.ts';
import { logToolFailure, type ToolFailure } from './tool-failure.ts';

export const CUT_OFF = 'The gateway stopped while this call was running, so its outcome is unknown.';

/** Whether the client sees a finished call as an `mcp_call`. A rejected one never ran, so it has none. */
export const isShown = (call: Call): boolean => call.declared && call.result?.status !== 'rejected';

/** What the client sees of one server call: an `mcp_call` item if it is declared, else a line in the report. */
export class CallDisplay {
  readonly #scope: Scope;
  readonly #call: Call;
  #item: OpenMcpCall | undefined;
  #isOver = false;

  constructor(scope: Scope, call: Call) {
    this.#scope = scope;
    this.#call = call;
  }

  start(): void {
    const { writer } = this.#scope.run;
    const { id, declared, toolset = '', name, arguments: args, request } = this.#call;
    if (!declared || this.#item) return;
    writer.open();
    this.#item = openMcpCall(
      writer.output,
      { server_label: toolset, name, arguments: args },
      request ? id : null,
    );
    this.#call.itemId = this.#item.id;
    writer.events.flush();
  }

  progress(progress: unknown): void {
    const { writer } = this.#scope.run;
    if (this.#isOver || !writer.events.heard) return;
    if (this.#item) this.#item.progress(progress);
    else writer.update({ progress, call_id: this.#call.id });
    writer.events.flush();
  }

  /** Records the result and shows it in the same moment, so that no checkpoint has one without the other. */
  finish(result: CallResult, failure: ToolFailure = this.#call.started ? 'error' : 'not_started'): void {
    const { run, agent } = this.#scope;
    const call = Object.assign(this.#call, {
      result,
      question: undefined,
      decision: undefined,
      ifCutOff: undefined,
      lateResult: undefined,
      paused: undefined,
      agent: undefined,
    });
    delete run.state.secrets.paused?.[call.id];
    const { id: call_id, toolset, name, arguments: args } = call;
    if (isShown(call)) this.start();
    else if (toolset !== undefined) {
      const report = {
        call_id,
        toolset,
        name,
        arguments: args,
        status: result.status,
        ...clientViewOf(result),
        structured_content: result.structure,
        reason: result.reason,
        agent,
      };
      run.response.gateway.tool_calls.push(report);
    }
    note(run, { type: 'result', ...namesOf(call), item_id: isShown(call) ? call.itemId : undefined });
    if (result.status === 'failed') logToolFailure(this.#scope, call, failure);
    this.#close(clientViewOf(result));
  }

  /** Ends the display of a call that got no result. */
  abandon(error = CUT_OFF): void {
    this.#close({ output: null, error });
  }

  #close(view: ReturnType<typeof clientViewOf>): void {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#item?.close(view);
    this.#scope.run.writer.events.flush();
  }
}
