import { describe, expect, it } from 'vitest';
import { storeSection } from '../../src/config/sections/store.ts';

describe('the store section', () => {
  it.each([
    [{ url: 'mysql://db/sluice' }, 'url', 'expected file:PATH'],
    [{ url: 'file://data/sluice.db' }, 'url', 'expected file:PATH'],
    [{ url: 'redis://:hunter2#x@db' }, 'url', 'percent-encode'],
    [{ url: 'redis://:hunter2%@db' }, 'url', 'percent-encode'],
    [{ url: 'redis://db?password=hunter2' }, 'url', 'no query'],
    [{ url: 'redis://' }, 'url', 'no host'],
    [{ prefix: 'mine' }, 'prefix', 'only to a Redis URL'],
    [{ replicas: 1 }, 'replicas', 'only to a Redis URL'],
    [{ url: 'redis://db', replicas: -1 }, 'replicas', '>=0'],
    [{ url: 'redis://db', prefix: '{mine}' }, 'prefix', 'letters'],
    [{ url: 'redis://db', tls: { ca: 'ca.pem' } }, 'tls', 'rediss://'],
    [{ url: 'rediss://db', tls: { cert: 'me.pem' } }, 'tls', 'both'],
    [{ url: 'redis://db', cluster: true, sentinel: { master: 'main' } }, 'cluster', 'not both'],
    [{ url: 'redis://db/1', cluster: true }, 'url', 'only database 0'],
    [{ url: 'redis://db', nodes: ['other:6379'] }, 'nodes', 'needs `cluster` or `sentinel`'],
    [{ url: 'redis://db', cluster: true, nodes: ['other:99999'] }, 'nodes.0', 'HOST:PORT'],
  ])('refuses %j, naming the field and no password', (section, field, cause) => {
    const { issues } = storeSection.safeParse(section).error;
    expect(issues.map(({ path, message }) => [path.join('.'), message])).toEqual([
      [field, expect.stringContaining(cause)],
    ]);
    expect(issues[0].message).not.toContain('hunter2');
  });
});
