import { BlockList, isIP } from 'node:net';

const ENTRY = /^\[?([\da-f:.]+)\]?(?:\/(\d{1,3}))?$/i;

export const noProxyOf = (env: NodeJS.ProcessEnv): string => env.no_proxy || env.NO_PROXY || '';

/**
 * The addresses and ranges in `NO_PROXY`, of which undici reads neither a range nor a bare IPv6 address.
 * `unreadable` has what looks like a range and is none.
 */
export function rangesIn(noProxy: string): { ranges: BlockList; unreadable: string[] } {
  const ranges = new BlockList();
  const unreadable: string[] = [];
  for (const entry of noProxy.split(/[,\s]/)) {
    const [, address = '', prefix] = ENTRY.exec(entry) ?? [];
    const longest = isIP(address) === 4 ? 32 : 128;
    const length = Number(prefix ?? longest);
    if (isIP(address) && length <= longest) ranges.addSubnet(address, length, familyOf(address));
    else if (/^[[\]\da-f:.*]+\/\w*$/i.test(entry)) unreadable.push(entry);
  }
  return { ranges, unreadable };
}

/** A name is not looked up, as behind a proxy it often cannot be. */
export function isInRanges(origin: string | URL, ranges: BlockList): boolean {
  const address = new URL(origin).hostname.replace(/^\[|\]$/g, '');
  return isIP(address) !== 0 && ranges.check(address, familyOf(address));
}

const familyOf = (address: string) => (isIP(address) === 4 ? 'ipv4' : 'ipv6');
