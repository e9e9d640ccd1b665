import shopTools from './shop-tools.js';

/** The shop's tools for callers that bring no context: their ledger is in `folder`. */
export const toolsOf = (folder) =>
  shopTools.map(({ contextSchema, execute, ...tool }) => ({
    ...tool,
    execute: (args, context) => execute(args, { ...context, context: { folder } }),
  }));
