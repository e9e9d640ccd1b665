import type { ContentPart, InputFile } from '../../src/protocol/content.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { inlineFile, withTrueImageType } from '../media/media-source.ts';
import type { ConversationRules } from './conversation.ts';

const TEXT_MEDIA_TYPE = /^text\/|[/+](json|xml|yaml|javascript)$/;

export function textPart(text: string): ContentPart {
  return { type: 'input_text', text };
}

export function isBlank(text: string): boolean {
  return !/\S/.test(text);
}

/** A text file's content under its name, which any model can read. */
export function fileAsText(part: InputFile): string | undefined {
  const file = inlineFile(part);
  if (!file || !TEXT_MEDIA_TYPE.test(file.mediaType)) return undefined;
  return `[File ${part.filename ?? 'without a name'}]\n${Buffer.from(file.base64, 'base64').toString()}`;
}

/** Content without blank text, and with a notice in place of what the model cannot take. */
export function fitContent(
  content: string | readonly ContentPart[],
  rules: ConversationRules,
  warnings: Set<string>,
): ContentPart[] {
  const fitted: ContentPart[] = [];
  for (const original of typeof content === 'string' ? [textPart(content)] : content) {
    const part = fitPart(original, rules, warnings);
    if (part.type !== 'input_text' || !isBlank(part.text)) fitted.push(part);
  }
  return fitted;
}

function fitPart(part: ContentPart, rules: ConversationRules, warnings: Set<string>): ContentPart {
  switch (part.type) {
    case 'output_text':
      return textPart(part.text);
    case 'refusal':
      return textPart(part.refusal);
    case 'input_image':
      if (!part.image_url) throw unknownFileId('image_url');
      if (rules.images) return withTrueImageType(part);
      warnings.add('An image was replaced by a notice: this model does not take images.');
      return textPart('[An image was left out: you cannot see images.]');
    case 'input_file':
      if (!part.file_data && !part.file_url && !rules.fileIds) throw unknownFileId('file_data or file_url');
      return rules.files ? part : textPart(fileAsText(part) ?? fileNotice(part, warnings));
    case 'input_video_reference':
      throw new UpstreamFailure('unsupported', 'This model cannot look up an `input_video_reference`.', {
        param: 'input',
      });
    default:
      return part;
  }
}

function fileNotice({ filename }: InputFile, warnings: Set<string>): string {
  warnings.add('A file was replaced by a notice: this model does not take files.');
  return `[${filename ? `The file ${filename}` : 'A file'} was left out: you cannot read files.]`;
}

function unknownFileId(alternative: string): UpstreamFailure {
  const message = `This provider cannot look up a file_id. Send ${alternative} instead.`;
  return new UpstreamFailure('unsupported', message, { param: 'input' });
}
