import { LongText, Text } from '../parts/text.tsx';
import { Json } from '../parts/value.tsx';

interface Props {
  speaker: string;
  text: string;
  /** Whether it is a tool's arguments or result. */
  isData?: boolean;
  attachments?: string[];
}

export function Entry({ speaker, text, isData, attachments = [] }: Props) {
  return (
    <li class="turn">
      <span class="speaker">
        <Text>{speaker}</Text>
      </span>
      <div class={isData ? 'well' : undefined}>
        {isData ? <Json text={text} limit={1500} /> : <LongText limit={4000}>{text}</LongText>}
        {attachments.length > 0 && (
          <p class="quiet small">
            <Text>{`Attached: ${attachments.join(', ')}`}</Text>
          </p>
        )}
      </div>
    </li>
  );
}
