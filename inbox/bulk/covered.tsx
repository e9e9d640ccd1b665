import { releaseOf } from '../../client/review/release.ts';
import { questionOf, tallyOf, toolOf, waitingIn } from '../../client/review/wording.ts';
import { Asked } from '../detail/asked.tsx';
import { Origin } from '../detail/origin.tsx';
import { Ending, Risk } from '../parts/badges.tsx';
import { onOneLine } from '../parts/headline.ts';
import { LongText, Text } from '../parts/text.tsx';
import type { Request } from '../state/open-request.ts';
import { type BulkAction, type BulkResult, exclusionOf } from './plan.ts';

/** One request of a bulk decision: its waiting calls in full, and what became of it. */
export function Covered({
  request,
  action,
  result,
}: {
  request: Request;
  action: BulkAction;
  result?: BulkResult;
}) {
  return (
    <li class="covered stack">
      <Origin request={request} />
      {waitingIn(request.entry).map((call) => {
        const exclusion = exclusionOf(call, action);
        const tally = tallyOf(call);
        return (
          <div key={call.call_id} class="stack">
            <div class="heading">
              <h3>
                <LongText limit={2000}>
                  {call.runs_on ? onOneLine(questionOf(call)) : questionOf(call)}
                </LongText>
              </h3>
              <Risk risk={call.risk} />
              <p class="facts">
                <Text>{toolOf(call)}</Text>
                {tally && <Text>{tally}</Text>}
              </p>
            </div>
            <Asked call={call} />
            {action === 'approve' && call.runs_on && <p class="quiet small">{releaseOf(call)}</p>}
            {exclusion && (
              <p class="notice">
                Left out: <Text>{exclusion}</Text>
              </p>
            )}
          </div>
        );
      })}
      {result && (
        <p class={result.problem === undefined ? 'result' : 'result problem'}>
          {result.problem === undefined ? (
            <Ending suspension={result.entry} />
          ) : (
            <Text>{result.problem}</Text>
          )}
        </p>
      )}
    </li>
  );
}
