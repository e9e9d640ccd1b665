import { rememberedOf } from '../../client/review/release.ts';
import { tryParseJson } from '../../src/protocol/json.ts';
import type { ReviewedCall } from '../../src/protocol/review.ts';
import type { Decision } from '../../src/protocol/suspension.ts';
import { Diff } from '../decide/diff.tsx';
import { Verdict } from '../parts/badges.tsx';
import { LongText, Text } from '../parts/text.tsx';
import { Ago } from '../parts/time.tsx';
import { Value } from '../parts/value.tsx';

export function Decided(props: { call: ReviewedCall; decision: Decision; wasForestalled: boolean }) {
  const { call, decision, wasForestalled } = props;
  const { by, at, reason, output, arguments: edit } = decision;
  const remembered = rememberedOf(call);
  return (
    <>
      {wasForestalled && (
        <p class="notice">
          <strong>
            <Text>{by}</Text>
          </strong>{' '}
          decided first, and that decision stands.
        </p>
      )}
      <p class="verdict">
        <Verdict call={call} />{' '}
        <span class="quiet">
          by{' '}
          <strong>
            <Text>{by}</Text>
          </strong>
          , <Ago at={at} />
          {remembered && `, ${remembered}`}
        </span>
      </p>
      {reason && (
        <blockquote>
          <LongText>{reason}</LongText>
        </blockquote>
      )}
      {edit !== undefined && edit !== call.arguments && (
        <Diff before={tryParseJson(call.arguments)} after={tryParseJson(edit)} />
      )}
      {output !== undefined && (
        <blockquote>
          <Value value={output} />
        </blockquote>
      )}
    </>
  );
}
