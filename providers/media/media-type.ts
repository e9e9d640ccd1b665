export const UNKNOWN_MEDIA_TYPE = 'application/octet-stream';

const BY_EXTENSION = new Map(
  Object.entries({
    pdf: 'application/pdf',
    png: 'image/png',
    jpg: 'image/jpeg',
    jpeg: 'image/jpeg',
    gif: 'image/gif',
    webp: 'image/webp',
    txt: 'text/plain',
    md: 'text/markdown',
    csv: 'text/csv',
    html: 'text/html',
    xml: 'text/xml',
    json: 'application/json',
    doc: 'application/msword',
    docx: 'application/vnd.openxmlformats-officedocument.wordprocessingml.document',
    xls: 'application/vnd.ms-excel',
    xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
  }),
);

const BY_SIGNATURE: readonly (readonly [RegExp, string])[] = [
  [/^%PDF-/, 'application/pdf'],
  [/^\x89PNG/, 'image/png'],
  [/^\xff\xd8\xff/, 'image/jpeg'],
  [/^GIF8[79]a/, 'image/gif'],
  [/^RIFF.{4}WEBP/s, 'image/webp'],
];

export function mediaTypeOfName(filename: string | undefined): string | undefined {
  return BY_EXTENSION.get(filename?.slice(filename.lastIndexOf('.') + 1).toLowerCase() ?? '');
}

/** The type that a file's first bytes give away. */
export function mediaTypeOfBytes(bytes: Buffer): string | undefined {
  const head = bytes.toString('latin1', 0, 12);
  return BY_SIGNATURE.find(([signature]) => signature.test(head))?.[1];
}
