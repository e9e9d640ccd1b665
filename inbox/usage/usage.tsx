import { useState } from 'preact/hooks';
import { gapsIn } from '../../client/review/usage-cost.ts';
import type { Dimension, UsageRow } from '../../src/protocol/usage-report.ts';
import { Figures } from '../parts/figures.tsx';
import { type FilterField, PERIOD } from '../parts/filter-fields.tsx';
import { Problem, useAttempts } from '../parts/problem.tsx';
import { saveFile } from '../parts/save-file.ts';
import { TenantView } from '../parts/tenant-view.tsx';
import { Text } from '../parts/text.tsx';
import { useAnswer } from '../state/answer.ts';
import type { Place } from '../state/place.ts';
import type { Membership } from '../state/session.ts';
import { DayChart } from './day-chart.tsx';
import { COST, GROUPS, MEASURES, type Measure, nameIn } from './measures.ts';
import { loadReport, type Report } from './report.ts';
import { UsageTable } from './usage-table.tsx';

/** As many as `usage.css` has colours. */
const MOST_LEADERS = 5;

const FIELDS: FilterField[] = [
  { name: 'group', label: 'Group by', options: GROUPS },
  {
    name: 'measure',
    label: 'Chart',
    options: Object.fromEntries([...MEASURES].map(([name, { label }]) => [name, label])),
  },
  ...PERIOD,
];

export function Usage({ place, memberships }: { place: Place; memberships: Membership[] }) {
  return (
    <TenantView place={place} memberships={memberships} fields={FIELDS}>
      {(membership) => <TenantUsage place={place} membership={membership} />}
    </TenantView>
  );
}

function TenantUsage({ place, membership }: { place: Place; membership: Membership }) {
  // The gateway says what is wrong with any other.
  const group = (place.group || 'key') as Dimension;
  const query = { group, since: place.since || undefined, until: place.until || undefined };
  const { answer, problem, reload } = useAnswer(JSON.stringify(query), [membership], (api, signal) =>
    loadReport(api, query, signal),
  );
  const report = answer?.value;
  return (
    <section class="stack" aria-label="Usage" aria-busy={!report && !problem}>
      <div class="view-bar">
        <button type="button" class="plain" onClick={reload}>
          Refresh
        </button>
        {report && <span class="quiet">{`${report.since} to ${report.until}, in UTC`}</span>}
        {report?.total && <Export report={report} group={group} membership={membership} />}
      </div>
      <Problem text={problem} />
      {report?.total && (
        <Breakdown
          report={report}
          total={report.total}
          group={group}
          measure={MEASURES.get(place.measure) ?? COST}
        />
      )}
      {report && !report.total && (
        <div class="empty">
          <h2>No usage in these days</h2>
          <p>A request counts once it has called a model.</p>
        </div>
      )}
    </section>
  );
}

function Breakdown(props: { report: Report; total: UsageRow; group: Dimension; measure: Measure }) {
  const { report, total, group, measure } = props;
  const ranked = report.groups.data.toSorted((a, b) => measure.amountOf(b) - measure.amountOf(a));
  const leaders = report.parts ? ranked.slice(0, MOST_LEADERS) : [];
  const highest = ranked[0] && measure.amountOf(ranked[0]);
  const nameAndBar = (row: UsageRow) => (
    <>
      <Text>{nameIn(row, group)}</Text>
      <span class="share">
        <span
          class={leaders.includes(row) ? `series-${leaders.indexOf(row)}` : 'series-rest'}
          style={{ width: `${highest ? (measure.amountOf(row) / highest) * 100 : 0}%` }}
        />
        {measure.isPartial(row) && <span class="partial" />}
      </span>
    </>
  );
  return (
    <>
      <div class="card stack totals">
        <Figures
          of={Object.fromEntries([...MEASURES.values()].map(({ label, textOf }) => [label, textOf(total)]))}
        />
        {gapsIn(total).length > 0 && (
          <p class="notice">A cost with ≥ is a lower bound. {gapsIn(total).join(' ')}</p>
        )}
      </div>
      <DayChart report={report} group={group} measure={measure} leaders={leaders} />
      {report.groups.has_more && (
        <p class="notice">
          The table ranks only the first {ranked.length.toLocaleString()} by name. The totals, the chart and
          the CSV cover all.
        </p>
      )}
      <UsageTable
        heading={{ label: group.charAt(0).toUpperCase() + group.slice(1), cell: nameAndBar }}
        rows={ranked}
      />
      <details class="days">
        <summary>Table of days</summary>
        <UsageTable heading={{ label: 'Day', cell: ({ day }) => day }} rows={report.days.toReversed()} />
      </details>
    </>
  );
}

function Export(props: { report: Report; group: Dimension; membership: Membership }) {
  const {
    report: { since, until },
    group,
    membership: { api, tenant },
  } = props;
  const [isBusy, setBusy] = useState(false);
  const { problem, attempt } = useAttempts();
  async function save() {
    const answer = await api.send(
      `/usage/export?${new URLSearchParams({ since, until, bucket: 'day', group_by: group })}`,
    );
    await saveFile(answer, `usage-${tenant}-${since}-${until}.csv`, 'sluice usage --format csv');
  }
  function onClick() {
    if (isBusy) return;
    setBusy(true);
    attempt(save()).then(() => setBusy(false));
  }
  return (
    <>
      <button type="button" class="at-end" aria-disabled={isBusy} onClick={onClick}>
        Export CSV
      </button>
      <Problem text={problem} />
    </>
  );
}
