import { diffWordsWithSpace } from 'diff';
import { type Change, changesBetween } from '../../client/review/changes.ts';
import { Marked, Text } from '../parts/text.tsx';

/** Shorter text is clearer replaced whole than word by word. */
const PROSE_LENGTH = 40;
const MOST_EDITS = 500;

export function Diff({ before, after }: { before: unknown; after: unknown }) {
  const changes = changesBetween(before, after);
  if (changes.length === 0) return <p class="quiet small">No change yet.</p>;
  return (
    <dl class="members well diff">
      {changes.map((change) => (
        <div key={change.path}>
          <dt>
            <Text>{change.path || 'arguments'}</Text>
          </dt>
          <dd class="long-text">
            <Words {...change} />
          </dd>
        </div>
      ))}
    </dl>
  );
}

function Words({ before, after }: Change) {
  const isProse = typeof before === 'string' && typeof after === 'string' && before.length > PROSE_LENGTH;
  const words = isProse ? diffWordsWithSpace(before, after, { maxEditLength: MOST_EDITS }) : undefined;
  if (words) {
    return words.map(({ value, added, removed }, index) => {
      const Tag = added ? 'ins' : removed ? 'del' : 'span';
      return (
        <Tag key={index}>
          <Marked text={value} />
        </Tag>
      );
    });
  }
  const side = (Tag: 'del' | 'ins', value: unknown) =>
    value !== undefined && (
      <Tag class="literal">
        <Text>{JSON.stringify(value)}</Text>
      </Tag>
    );
  return (
    <>
      {side('del', before)}
      {before !== undefined && after !== undefined && ' → '}
      {side('ins', after)}
    </>
  );
}
