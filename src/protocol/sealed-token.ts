export const TOKEN_PREFIX = 'sluice.1.';

export const isSealed = (text: string): boolean => text.startsWith(TOKEN_PREFIX);
