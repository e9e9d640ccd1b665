import { useState } from 'preact/hooks';
import { foldBlanks, type Piece } from '../../client/review/blanks.ts';
import { codePointOf, splitAtHidden } from '../../src/protocol/hidden-characters.ts';

/** Someone else's text. It cannot reorder its neighbours, and no character in it is invisible. */
export function Text({ children }: { children: string }) {
  return (
    <bdi>
      <Marked text={children} />
    </bdi>
  );
}

export const Marked = ({ text }: { text: string }) => <Pieces pieces={foldBlanks(text)} />;

export function Pieces({ pieces }: { pieces: Piece[] }) {
  return pieces.map((piece, index) =>
    typeof piece === 'string' ? (
      withCodePoints(piece)
    ) : (
      <span key={index} class="hidden-character" title="Blanks that would be easy to miss">
        {piece.blanks}
      </span>
    ),
  );
}

function withCodePoints(text: string) {
  return splitAtHidden(text).map((part, index) =>
    index % 2 === 0 ? (
      part
    ) : (
      <span key={index} class="hidden-character" title="A character that would be invisible">
        {codePointOf(part)}
      </span>
    ),
  );
}

/** Text of any size. Past `limit` it says how much is left, and shows more when asked. */
export function LongText({ children: text, limit = 20_000 }: { children: string; limit?: number }) {
  const [shown, setShown] = useState(limit);
  const end = /[\uDC00-\uDFFF]/.test(text.charAt(shown)) ? shown + 1 : shown;
  return (
    <span class="long-text">
      <Text>{text.slice(0, end)}</Text>
      {text.length > end && (
        <button type="button" class="plain more" onClick={() => setShown(Math.max(shown * 10, 100_000))}>
          Show more ({(text.length - end).toLocaleString()} characters left)
        </button>
      )}
    </span>
  );
}
