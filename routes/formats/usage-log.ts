import { estimateInputTokens } from '../../src/operations/responses/count-input-tokens.ts';
import type { CreateRequest } from '../../src/protocol/request.ts';
import type { Usage } from '../../src/protocol/response.ts';
import { toUsage } from '../../src/protocol/usage.ts';
import type { Billing } from '../../src/routing/provider.ts';
import type { UsageListener } from '../../src/run/client.ts';

/** What a response's total does not tell: the usage so far, and that of each step. */
export class UsageLog implements UsageListener {
  readonly steps: Usage[] = [];
  hourCacheWriteTokens = 0;
  readonly #request: CreateRequest;
  #early: Usage | undefined;

  constructor(request: CreateRequest) {
    this.#request = request;
  }

  stepBegan(usage: Usage): void {
    this.#early = usage;
  }

  stepEnded(usage: Usage, billing: Billing | undefined): void {
    this.hourCacheWriteTokens += billing?.hourCacheWriteTokens ?? 0;
    this.steps.push(usage);
  }

  /** Most providers count only at the end of their answer. Until then the input is estimated. */
  soFar(): { usage: Usage; estimated: boolean } {
    const counted = this.#early ?? this.steps.at(-1);
    const usage = counted ?? toUsage({ input: estimateInputTokens(this.#request), output: 0 });
    return { usage, estimated: !counted };
  }
}
