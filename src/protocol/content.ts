import { z } from 'zod';
import type { JsonObject } from './json.ts';

export const jsonObject = z.record(z.string(), z.unknown());

const inputText = z.object({
  type: z.literal('input_text'),
  text: z.string(),
  prompt_cache_breakpoint: jsonObject.optional(),
});

const inputImage = z
  .object({
    type: z.literal('input_image'),
    image_url: z.string().optional(),
    file_id: z.string().optional(),
    detail: z.string().optional(),
    prompt_cache_breakpoint: jsonObject.optional(),
  })
  .refine((part) => part.image_url || part.file_id, 'an image needs image_url or file_id');

const inputFile = z
  .object({
    type: z.literal('input_file'),
    filename: z.string().optional(),
    file_data: z.string().optional(),
    file_url: z.string().optional(),
    file_id: z.string().optional(),
    prompt_cache_breakpoint: jsonObject.optional(),
  })
  .refine(
    (part) => part.file_data || part.file_url || part.file_id,
    'a file needs file_data, file_url or file_id',
  );

const outputText = z.object({
  type: z.literal('output_text'),
  text: z.string(),
  annotations: z.array(jsonObject).optional(),
  logprobs: z.array(jsonObject).optional(),
});

const refusal = z.object({ type: z.literal('refusal'), refusal: z.string() });

const recording = z.looseObject({ type: z.enum(['input_audio', 'input_video', 'input_video_reference']) });

export const contentPart = z.discriminatedUnion('type', [
  inputText,
  inputImage,
  inputFile,
  outputText,
  refusal,
  recording,
]);

export type ContentPart = z.infer<typeof contentPart>;
export type InputImage = z.infer<typeof inputImage>;
export type InputFile = z.infer<typeof inputFile>;
export type Annotation = JsonObject & { type: string };
export type LogProb = JsonObject;

/** The words in some content, without its images and files. */
export function textOf(content: string | readonly ContentPart[]): string {
  if (typeof content === 'string') return content;
  let text = '';
  for (const part of content) {
    if (part.type === 'input_text' || part.type === 'output_text') text += part.text;
    else if (part.type === 'refusal') text += part.refusal;
  }
  return text;
}
