import type { ReviewApi } from '../../../client/review/api.ts';
import { followContinuation } from '../../../client/review/continuation.ts';
import { endingOf } from '../../../client/review/wording.ts';
import { escapeHidden } from '../../../src/protocol/hidden-characters.ts';
import type { ResponseObject } from '../../../src/protocol/response.ts';
import type { Suspension } from '../../../src/protocol/suspension.ts';
import { oneLine, QUOTE } from './describe.ts';

/** Writes what the run does after a decision, as it happens, and gives its response. */
export async function printContinuation(
  api: ReviewApi,
  suspension: Suspension,
  write: (text: string) => void,
  signal?: AbortSignal,
): Promise<ResponseObject | undefined> {
  let last: ResponseObject | undefined;
  let isQuoting = false;
  await followContinuation(
    api,
    suspension,
    (update) => {
      if (isQuoting !== (update.type === 'text')) write(isQuoting ? '\n' : QUOTE);
      isQuoting = update.type === 'text';
      if (update.type === 'text') write(escapeHidden(update.text).replaceAll('\n', `\n${QUOTE}`));
      else if (update.type === 'tool')
        write(`  ${oneLine(`${update.name} ${update.status}: ${update.result}`)}\n`);
      else {
        last = update.response;
        const next = last.suspension?.status === 'pending' ? ` See ${last.suspension.id}.` : '';
        write(`${oneLine(endingOf(last, suspension))}${next}\n`);
      }
    },
    signal,
  );
  return last;
}
