import { type Presentation, titleOfRest } from '../../client/review/presentation.ts';
import { Pieces } from '../parts/text.tsx';
import { Value } from '../parts/value.tsx';

/** Nothing here scrolls or folds away, so all of it lies between the question and the buttons. */
export function Presented({ presentation }: { presentation: Presentation }) {
  const { blocks, rest } = presentation;
  return (
    <>
      {blocks.map(({ title, lines }, index) => (
        <figure key={index} class="presented">
          <figcaption>{title}</figcaption>
          <div class="lines">
            {lines.map(({ gutter, pieces, tone }, at) => (
              <div key={at} class={tone}>
                <span class="gutter">{gutter}</span>
                <code class="verbatim">
                  <Pieces pieces={pieces} />
                </code>
              </div>
            ))}
          </div>
        </figure>
      ))}
      {Object.keys(rest).length > 0 && (
        <figure class="presented rest">
          <figcaption>{titleOfRest(presentation)}</figcaption>
          <div class="well arguments">
            <Value value={rest} />
          </div>
        </figure>
      )}
    </>
  );
}
