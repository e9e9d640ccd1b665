/*
 * Every record of an index kind is put with the label `EVERY`, by which the whole kind is listed.
 * SQLite's own key has them in that order already, so there the label costs no write.
 */

export const EVERY = 'every';

const SUFFIX = '-index';

export const indexKind = (name: string): string => name + SUFFIX;

export const isIndexKind = (kind: string): boolean => kind.endsWith(SUFFIX);

/** Whether the label says nothing that the kind does not. */
export const isImplied = (kind: string, label: string): boolean => label === EVERY && isIndexKind(kind);
