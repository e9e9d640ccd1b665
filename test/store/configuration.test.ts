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
    [{ url: 'postgres:/me:hunter2@db/sluice' }, 'url', 'postgres://USER@HOST/DATABASE'],
    [{ url: 'host=db password=hunter2' }, 'url', 'postgres://USER@HOST/DATABASE'],
    [{ url: 'postgres://me:hunter2#x@db/sluice' }, 'url', 'percent-encode'],
    [{ url: 'postgres://me:hunter2%@db/sluice' }, 'url', 'percent-encode'],
    [{ url: 'postgres://me:12/hunter2@db/sluice' }, 'url', 'percent-encode'],
    [{ url: 'postgres://me:a@b/c?hunter2@db/sluice' }, 'url', 'percent-encode'],
    [{ url: 'postgres://me:hunter2/sluice' }, 'url', 'USER:PASSWORD@HOST'],
    [{ url: 'postgres://me:hunter2@one,two/sluice' }, 'url', 'one host'],
    [{ url: 'postgres://me:hunter2@db' }, 'url', 'no database'],
    [{ url: 'postgres://db/sluice' }, 'url', 'no user'],
    [{ url: 'postgres:///sluice' }, 'url', 'no host'],
    [{ url: 'postgres://me@db/sluice?password=hunter2' }, 'url', 'only parameter is `sslmode`'],
    [{ url: 'postgres://me@db/sluice?sslmode=prefer' }, 'url', 'disable, require, verify-full'],
    [{ url: 'postgres://me@db/sluice?sslmode=disable', tls: { ca: 'ca.pem' } }, 'url', 'contradicts'],
    [{ url: 'postgres://me@db/sluice', listen_url: 'redis://me:hunter2@db/1' }, 'listen_url', 'postgres://'],
    [{ url: 'postgres://me@db/sluice', tls: { key: 'me.pem' } }, 'tls', 'both'],
    [{ url: 'postgres://me@db/sluice', schema: 'a; DROP' }, 'schema', 'small letters'],
    [{ url: 'postgres://me@db/sluice', pool: 0 }, 'pool', '>0'],
    [{ url: 'postgres://me@db/sluice', prefix: 'mine' }, 'prefix', 'only to a Redis URL'],
    [{ url: 'redis://db', schema: 'mine' }, 'schema', 'only to a PostgreSQL URL'],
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
