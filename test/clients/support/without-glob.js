import { register } from 'node:module';

// The conformance suite imports `globSync`, which Node 20 lacks, for a command that is not used here.
const fs = `export * from 'node:fs'; export { default } from 'node:fs'; export const globSync = undefined;`;
const hooks = `export const resolve = (name, context, next) =>
  next(name === 'fs' && context.parentURL.includes('/conformance/dist/') ? ${JSON.stringify(asModule(fs))} : name, context);`;

function asModule(source) {
  return `data:text/javascript,${encodeURIComponent(source)}`;
}

register(asModule(hooks));
