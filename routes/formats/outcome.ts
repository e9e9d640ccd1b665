import { GatewayError } from '../../src/protocol/errors.ts';
import { isFinished, type ResponseObject } from '../../src/protocol/response.ts';
import { errorOf, unrepeatable } from '../../src/protocol/response-error.ts';
import type { Answer } from '../../src/run/client.ts';

/** The older formats can only say that an answer is over, so every other ending has to be an error. */
export function failureOf({ response, error }: Answer): GatewayError | undefined {
  const { id, status, suspension } = response;
  if (response.error) return error ?? errorOf(response);
  if (status === 'cancelled') {
    const cause = suspension ? `: its suspension is ${suspension.status}` : '';
    return unrepeatable(
      new GatewayError('response_cancelled', `The response ${id} was cancelled${cause}.`),
      id,
    );
  }
  if (!isFinished(response)) {
    const message = `The response ${id} has not ended. ${response.gateway.warnings.join(' ')}`;
    return unrepeatable(new GatewayError('run_interrupted', message.trim()), id);
  }
  if (!suspension) return undefined;
  const message =
    `The response ${id} is waiting for a person. Do not send the request again: ` +
    `POST /v1/responses/${id}/resume with the decision gives the rest of the answer.`;
  return unrepeatable(new GatewayError('awaiting_hitl', message, { details: { suspension } }), id);
}

const SAID_BY_EVERY_FORMAT = ['max_output_tokens', 'content_filter'];

/** The response, with a warning for each thing in it that the format has no place for. */
export function withLosses(response: ResponseObject, carried: readonly string[]): ResponseObject {
  const losses = response.output
    .filter(({ type }) => !carried.includes(type))
    .map(({ type }) => `The model's \`${type}\` item was left out: this format has no place for it.`);
  const reason = response.incomplete_details?.reason;
  if (reason && !SAID_BY_EVERY_FORMAT.includes(reason))
    losses.push(`The run was stopped by \`${reason}\`, with work left.`);
  return withWarnings(response, losses);
}

export function withWarnings(response: ResponseObject, more: string[]): ResponseObject {
  const { gateway } = response;
  return { ...response, gateway: { ...gateway, warnings: [...new Set([...gateway.warnings, ...more])] } };
}
