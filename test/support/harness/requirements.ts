import { outsideData } from '../outside-data.ts';
import { missingPrograms } from '../programs.ts';

/** Says once what is missing. In CI nothing may be. */
export function setup({ vitest }) {
  const missing = [
    ...(outsideData ? [] : ['SLUICE_TEST_DATA (recordings and the OpenResponses schema)']),
    ...(vitest.config.tagsFilter?.includes('!system') ? [] : missingPrograms()),
  ].join(', ');
  if (!missing) return;
  if (process.env.CI === 'true') throw new Error(`Some tests cannot run without ${missing}.`);
  console.warn(`Skipping the checks that need ${missing}.`);
}
