import { parsesWhole } from '../../client/review/reading.ts';
import { isJsonObject, tryParseJson } from '../../src/protocol/json.ts';
import { LongText, Text } from './text.tsx';

/** Deeper than this, columns would leave no room for the values. */
const DEEPEST = 3;

/** JSON text as names and values; any other text, and JSON with a number that would be rounded, as it is. */
export function Json({ text, limit }: { text: string; limit?: number }) {
  const value = tryParseJson(text);
  const isStructured = typeof value === 'object' && value !== null && text.length <= (limit ?? 200_000);
  return isStructured && parsesWhole(text) ? (
    <Value value={value} />
  ) : (
    <LongText limit={limit}>{text}</LongText>
  );
}

export function Value({ value, depth = 0 }: { value: unknown; depth?: number }) {
  const members = isJsonObject(value) || Array.isArray(value) ? Object.entries(value) : [];
  if (members.length === 0 || depth >= DEEPEST) {
    // Text that could pass for a number or for nothing keeps its quotes.
    const isPlain =
      typeof value === 'string' &&
      /^\S/.test(value) &&
      !/ $/.test(value) &&
      tryParseJson(value) === undefined;
    return (
      <span class={isPlain ? undefined : 'literal'}>
        <LongText>{isPlain ? value : JSON.stringify(value, null, 2)}</LongText>
      </span>
    );
  }
  if (Array.isArray(value)) {
    return (
      <ol class="elements">
        {members.map(([index, element]) => (
          <li key={index}>
            <Value value={element} depth={depth + 1} />
          </li>
        ))}
      </ol>
    );
  }
  return (
    <dl class="members">
      {members.map(([name, member]) => (
        <div key={name}>
          <dt>
            <Text>{name}</Text>
          </dt>
          <dd>
            <Value value={member} depth={depth + 1} />
          </dd>
        </div>
      ))}
    </dl>
  );
}
