import { outsideData } from '../outside-data.ts';
import { missingModelServers, missingPrograms } from '../programs.ts';

function missingProgramsFor({ dir, tagsFilter }) {
  if (/\bmodels\/?$/.test(dir))
    return missingModelServers().map((name) => `${name} on PATH (.ci/run installs it, given micromamba)`);
  return tagsFilter?.includes('!system') ? [] : missingPrograms();
}

/** Says once what is missing. In CI nothing may be. */
export function setup({ vitest }) {
  const missing = [
    ...(outsideData ? [] : ['SLUICE_TEST_DATA (recordings and the OpenResponses schema)']),
    ...missingProgramsFor(vitest.config),
  ].join(', ');
  if (!missing) return;
  if (process.env.CI === 'true') throw new Error(`Some tests cannot run without ${missing}.`);
  console.warn(`Skipping the checks that need ${missing}.`);
}
