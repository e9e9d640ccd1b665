import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { releaseOf } from '../../client/review/release.ts';
import { questionOf, toolOf } from '../../client/review/wording.ts';
import { type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import type { ReviewedCall } from '../../src/protocol/review.ts';
import { fillPrompt } from '../../src/tools/placeholders.ts';
import { Actions } from '../decide/actions.tsx';
import { DecisionButton } from '../decide/controls.tsx';
import type { Deciding } from '../decide/deciding.ts';
import { Risk } from '../parts/badges.tsx';
import { onOneLine } from '../parts/headline.ts';
import { LongText, Text } from '../parts/text.tsx';
import { Asked } from './asked.tsx';
import { Decided } from './decided.tsx';
import { Terms, Votes } from './terms.tsx';

export function Call({
  call,
  asker,
  isOpen,
  deciding,
}: {
  call: ReviewedCall;
  /** Who is told of a rejection. */
  asker: string;
  isOpen: boolean;
  deciding: Deciding;
}) {
  const { kind, risk, category, agent, decision } = call;
  const isWaiting = isOpen && !decision;
  const [edited, setEdited] = useState<JsonObject>();
  const question = useQuestion(call, deciding.isUnread(call) ? undefined : edited);
  const card = useRef<HTMLElement>(null);
  // The button that had the focus is gone once the call has the reader's vote.
  useLayoutEffect(() => {
    if (deciding.wasSent(call) && document.activeElement === document.body) card.current?.focus();
  }, [isWaiting, call.may?.approve]);

  return (
    <article class={isWaiting ? 'card stack call waiting' : 'card stack call'} tabIndex={-1} ref={card}>
      <header>
        <h2>
          <LongText limit={2000}>{call.runs_on ? onOneLine(question) : question}</LongText>
        </h2>
        <Risk risk={risk} />
        <p class="facts">
          <code>
            <Text>{toolOf(call)}</Text>
          </code>
          {call.runs_on && <span>run by the caller</span>}
          {category && <Text>{category}</Text>}
          {agent && <Text>{`by the sub-agent ${agent}`}</Text>}
        </p>
      </header>
      {kind === 'recovery' && (
        <p class="notice">
          <Text>{call.prompt ?? ''}</Text>
        </p>
      )}
      {(!edited || deciding.isUnread(call)) && <Asked call={call} />}
      <Terms call={call} isWaiting={isWaiting} />
      {isWaiting && call.runs_on && (
        <p class={call.held === false ? 'notice release' : 'quiet small release'}>{releaseOf(call)}</p>
      )}
      {isWaiting && kind === 'client' && (
        <p class="quiet">The run also waits for the caller to send this result.</p>
      )}
      {isWaiting && kind !== 'client' && (
        <>
          {deciding.isUnread(call) && (
            <Changed call={call} deciding={deciding} onRead={() => card.current?.focus()} />
          )}
          {/* Hidden and not removed, so that a draft outlasts another's edit. */}
          <div hidden={deciding.isUnread(call)}>
            <Actions call={call} asker={asker} deciding={deciding} onEdit={setEdited} />
          </div>
        </>
      )}
      <div role="status" class="stack decision">
        <Votes call={call} />
        {decision && (
          <Decided call={call} decision={decision} wasForestalled={deciding.wasForestalled(call)} />
        )}
      </div>
    </article>
  );
}

/** The question as it reads with the edit that is being made, or that was approved. */
function useQuestion(call: ReviewedCall, edited: JsonObject | undefined): string {
  // The gateway gives the template only while the call waits.
  const template = useRef(call.prompt_template);
  template.current = call.prompt_template ?? template.current;
  const args = call.decision ? tryParseJson(call.decision.arguments ?? '') : edited;
  return template.current && args ? fillPrompt(template.current, args) : questionOf(call);
}

function Changed({ call, deciding, onRead }: { call: ReviewedCall; deciding: Deciding; onRead(): void }) {
  function read() {
    deciding.markRead(call);
    onRead();
  }
  return (
    <div class="stack">
      <p class="notice" role="alert">
        <Text>{call.votes?.[0]?.by ?? 'Someone'}</Text> changed this while you had it open.
      </p>
      <div class="actions">
        <DecisionButton isBlocked={deciding.isBusy} onDecide={read}>
          I have read the change
        </DecisionButton>
      </div>
    </div>
  );
}
