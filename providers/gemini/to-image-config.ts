import type { GenerationConfig, ImageConfig, Modality } from '@google/genai';
import { asText } from '../answer/lenient-fields.ts';
import type { Conversation } from '../history/conversation.ts';
import { ignoredWarning } from '../parameters/ignored-parameters.ts';

const RATIOS = ['1:1', '2:3', '3:2', '3:4', '4:3', '9:16', '16:9', '21:9'];

// The SDK's enums would have to be loaded to be used.
const modalities = (...names: `${Modality}`[]) => names as Modality[];

/** For a model that draws. It does so with or without the tool, which only gives it settings. */
export function toImageConfig(
  { imageGeneration, toolChoice }: Conversation,
  warnings: string[],
): GenerationConfig & { imageConfig?: ImageConfig } {
  if (toolChoice === 'none') return { responseModalities: modalities('TEXT') };
  const { type: _type, size, ...others } = imageGeneration?.tool ?? { type: 'image_generation' };
  for (const [name, value] of Object.entries(others))
    if (value != null && value !== 'auto') warnings.push(ignoredWarning(`image_generation.${name}`));
  const aspectRatio = size && size !== 'auto' ? nearestRatio(asText(size), warnings) : undefined;
  return {
    responseModalities: imageGeneration?.isForced ? modalities('IMAGE') : modalities('TEXT', 'IMAGE'),
    imageConfig: aspectRatio ? { aspectRatio } : undefined,
  };
}

function nearestRatio(size: string, warnings: string[]): string | undefined {
  const wanted = quotientOf(size);
  if (!Number.isFinite(wanted) || wanted <= 0) {
    warnings.push(ignoredWarning('image_generation.size'));
    return undefined;
  }
  const distance = (ratio: string) => Math.abs(Math.log(quotientOf(ratio) / wanted));
  const [nearest] = RATIOS.toSorted((a, b) => distance(a) - distance(b));
  warnings.push(
    `image_generation.size was sent as the aspect ratio ${nearest}: this model chooses the pixels.`,
  );
  return nearest;
}

function quotientOf(size: string): number {
  const [width, height] = size.split(/[x:]/);
  return Number(width) / Number(height);
}
