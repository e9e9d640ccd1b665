import type { Labelling, Store } from '../store.ts';
import { type Connection, HAS_KEY } from './connection.ts';
import { RECORD, type RecordRow, toRecord } from './reads.ts';

const BATCH = 200;

export function createCompleteLabels(connection: Connection, count: Store['count']): Store['completeLabels'] {
  // It changes when another process has written, and only then.
  const selectVersion = connection.prepare<[number]>('PRAGMA data_version');
  // A blob sorts after any text.
  const selectUnmarked = connection.prepare<RecordRow>(`
    SELECT ${RECORD} FROM labels CROSS JOIN records ON records.ref = labels.record
    WHERE labels.tenant = ?1 AND labels.kind = ?2 AND labels.label = ?3 AND labels.id < coalesce(?5, x'ff')
      AND NOT EXISTS (SELECT 1 FROM labels AS other
        WHERE other.tenant = ?1 AND other.kind = ?2 AND other.label = ?4 AND other.id = labels.id)
    ORDER BY labels.id DESC LIMIT ${BATCH}`);
  const addLabel = connection.prepare(`
    INSERT OR IGNORE INTO labels (tenant, kind, label, id, record)
    SELECT tenant, kind, ?5, id, ref FROM records WHERE ${HAS_KEY} AND revision = ?4`);
  /** Counting reads a whole index, so it is done once for each version. */
  const completeAt = new Map<string, number | undefined>();

  async function complete(tenant: string, { kind, label, mark, labelsOf }: Labelling) {
    const [labelled, marked] = await Promise.all([count(tenant, kind, label), count(tenant, kind, mark)]);
    if (labelled === marked) return;
    for (let before: string | null = null; ; ) {
      const rows: RecordRow[] = await connection.read(() =>
        selectUnmarked.all([tenant, kind, label, mark, before]),
      );
      const records = rows
        .map(toRecord)
        .map((record) => ({ ...record, labels: [mark, ...labelsOf(record)] }));
      await connection.write(() => {
        for (const { id, revision, labels } of records)
          for (const added of labels) addLabel.run([tenant, kind, id, revision, added]);
      });
      if (records.length < BATCH) return;
      before = records.at(-1)?.id ?? null;
    }
  }

  return async (tenant, labelling) => {
    const scope = JSON.stringify([tenant, labelling.kind, labelling.mark]);
    const version = await connection.read(() => selectVersion.all([])[0]?.[0]);
    if (completeAt.get(scope) === version) return;
    await complete(tenant, labelling);
    completeAt.set(scope, version);
  };
}
