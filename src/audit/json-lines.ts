const escapeUnit = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** All in ASCII, which no terminal obeys, and which no shell or editor saves as other characters. */
export const toJsonLines = (values: readonly object[]): string =>
  values
    .map((value) => `${JSON.stringify(value)}\n`)
    .join('')
    .replace(/[\u007f-\uffff]/g, escapeUnit);
