import { describe, expect, it } from 'vitest';
import { createSealer } from '../../../src/access/sealer.ts';
import { SealingKey } from '../../../src/access/sealing-key.ts';
import { resealJson } from '../../../src/operations/secrets/reseal-json.ts';
import { LOST, NEW, OLD, sealedItem } from './fixtures.ts';

const keys = [NEW, OLD].map((secret) => new SealingKey(secret));
const reseal = (value) => resealJson(keys, 'acme', typeof value === 'string' ? value : JSON.stringify(value));
const seal = (secret, value) => createSealer([secret]).seal('acme', value);
const open = (token) => createSealer([NEW]).open('acme', token);

describe('resealing a JSON text', () => {
  it('changes every copy of a token alike, and no other character', () => {
    const token = seal(OLD, 'é');
    const around = (each) => `{ "sealed" :\n"${each}", "n": 1.50, "parts": [7,"${each}",{"0":"${each}"}] }`;
    const { json } = reseal(around(token));
    const { sealed } = JSON.parse(json);
    expect([json, open(sealed)]).toEqual([around(sealed), 'é']);
    expect(reseal(json)).toEqual({ json, from: new Set(), hasUnopenable: false });
  });

  it.each([OLD, NEW])('reaches a token inside a token sealed with %s', (outer) => {
    const { sealed } = JSON.parse(reseal({ sealed: seal(outer, sealedItem(OLD)) }).json);
    expect(open(open(sealed).encrypted_content)).toEqual({ items: [] });
  });

  it('takes a token of many megabytes', () => {
    const text = 'x'.repeat(20_000_000);
    expect(open(JSON.parse(reseal({ sealed: seal(OLD, text) }).json).sealed)).toHaveLength(text.length);
  });

  it.each([
    ['a look-alike', { content: `sluice.1.${'A'.repeat(60)}` }],
    ['a look-alike in metadata', { metadata: { sealed: 'sluice.1.AA', encrypted_content: 'sluice.1.AA' } }],
    ['a pasted token', { content: seal(OLD, 1) }],
    ['a token after a quote', { note: `see "${seal(OLD, 1)}` }],
    ['a pasted item', { text: JSON.stringify(sealedItem(OLD)) }],
  ])('leaves %s alone, and does not count it', (_name, value) => {
    expect(reseal(value)).toEqual({ json: JSON.stringify(value), from: new Set(), hasUnopenable: false });
  });

  it.each([
    ['an item under a lost secret', { output: [sealedItem(LOST)] }],
    ["another tenant's item", sealedItem(OLD, 'other')],
    ["a run's secrets", { sealed: seal(LOST, {}) }],
  ])('reports %s, and keeps it', (_name, value) => {
    expect(reseal(value)).toMatchObject({ json: JSON.stringify(value), hasUnopenable: true });
  });
});
