import { useMemo } from 'preact/hooks';
import { presentationOf } from '../../client/review/presentation.ts';
import { tryParseJson } from '../../src/protocol/json.ts';
import type { SuspendedCall } from '../../src/protocol/suspension.ts';
import { Diff } from '../decide/diff.tsx';
import { Text } from '../parts/text.tsx';
import { Json, Value } from '../parts/value.tsx';
import { Presented } from './presented.tsx';

/** What an approval would be for: the arguments, another's edit of them, or a result in place of the call. */
export function Asked({ call }: { call: SuspendedCall }) {
  const { original_arguments: original, proposed_output: proposed, votes } = call;
  const presentation = useMemo(() => presentationOf(call), [call]);
  return (
    <>
      {presentation && <Presented presentation={presentation} />}
      {!presentation && call.arguments !== '{}' && (
        <div class="well arguments">
          <Json text={call.arguments} />
        </div>
      )}
      {original !== undefined && (
        <div class="amendment">
          <p>A reviewer has edited what was asked for:</p>
          <Diff before={tryParseJson(original)} after={tryParseJson(call.arguments)} />
        </div>
      )}
      {proposed !== undefined && (
        <div class="amendment">
          <p>
            <Text>{votes?.[0]?.by ?? 'A reviewer'}</Text> proposes this result, in place of running the call:
          </p>
          <div class="well">
            <Value value={proposed} />
          </div>
        </div>
      )}
    </>
  );
}
