import { type FailureKind, UpstreamFailure } from '../../src/routing/failure.ts';
import type { ErrorAnswer } from '../dialect.ts';
import { classifyError, classifyStreamError } from '../errors/classify.ts';

/** Errors whose status misleads: the statuses (none inside a 200), the wording, and what they really are. */
const MISLEADING: [statuses: (number | undefined)[], wording: RegExp, kind: FailureKind][] = [
  // Groq blames the caller for the model's broken output.
  [[400, undefined], /tool_use_failed|json_validate_failed|output_parse_failed/, 'bad_generation'],
  [[413], /tokens per minute/i, 'rate_limited'],
  [[498], /capacity/i, 'overloaded'],
  // OpenRouter.
  [[403], /moderation/i, 'content_filter'],
  [[404], /no endpoints found that (support|can handle)/i, 'unsupported'],
  [[400], /(invalid|corrupted).{0,20}signature|signature.{0,20}(invalid|not valid)/i, 'reasoning_rejected'],
  // A chat template or a server's set-up refuses what another target may take; llama.cpp says so with a 500.
  [[400, 500], /jinja|raise_exception|roles must alternate|must be at the beginning/i, 'unsupported'],
  [
    [400, 500],
    /enable-auto-tool-choice|does not support (tools|thinking)|not a multimodal model|image input is not supported/i,
    'unsupported',
  ],
  [
    [400, 422],
    /unsupported_(parameter|value)|reasoning_effort|invalid (reasoning|think) value|extra_forbidden|extra inputs are not permitted/i,
    'unsupported',
  ],
];

export function classifyChatError(answer: ErrorAnswer): UpstreamFailure {
  return refine(classifyError(answer), answer.status);
}

export function classifyChatStreamError(error: unknown): UpstreamFailure {
  const failure = classifyStreamError(error);
  return refine(failure, failure.details.status);
}

function refine(failure: UpstreamFailure, status: number | undefined): UpstreamFailure {
  if (failure.kind === 'context_length_exceeded' && status !== 413) return failure;
  const said = `${failure.details.code} ${failure.message}`;
  const kind = MISLEADING.find(([statuses, wording]) => statuses.includes(status) && wording.test(said))?.[2];
  return kind ? new UpstreamFailure(kind, failure.message, failure.details) : failure;
}
