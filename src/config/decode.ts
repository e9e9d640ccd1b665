import { isUtf8 } from 'node:buffer';
import { ConfigError } from './problems.ts';

/** The text of a file in UTF-8 or UTF-16, with or without a byte-order mark, and with any line ends. */
export function decodeText(bytes: Buffer, name: string): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const lines = bytes.toString('latin1').split(/\r\n?|\n/);
    const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
    throw new ConfigError(`${name}:${line}: this line is not UTF-8; save the file as UTF-8`);
  }
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes('\0') || (encoding !== 'utf-8' && text.includes('\ufffd')))
    throw new ConfigError(`${name}: this is not UTF-8 or UTF-16 text; save the file as UTF-8`);
  return text.replace(/^\ufeff+/, '').replace(/\r+\n?/g, '\n');
}

// Without a mark, the first character is ASCII, so in UTF-16 one of its two bytes is zero.
export function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}
