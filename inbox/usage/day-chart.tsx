import { escapeHidden } from '../../src/protocol/hidden-characters.ts';
import type { Dimension, UsageRow } from '../../src/protocol/usage-report.ts';
import { Text } from '../parts/text.tsx';
import { type Measure, nameIn } from './measures.ts';
import type { Report } from './report.ts';

const DAY_MS = 86_400_000;

interface Props {
  report: Report;
  group: Dimension;
  measure: Measure;
  /** The groups that have a colour of their own. */
  leaders: UsageRow[];
}

function datesIn({ since, until }: Report): string[] {
  const start = Date.parse(since);
  const length = (Date.parse(until) - start) / DAY_MS + 1;
  return Array.from({ length }, (_, index) => new Date(start + index * DAY_MS).toISOString().slice(0, 10));
}

/** A round number at or above `highest`. */
function topFor(highest: number): number {
  if (highest <= 0) return 2;
  const unit = 10 ** Math.floor(Math.log10(highest));
  return unit * ([1.2, 1.6, 2, 3, 4, 6, 8].find((step) => step * unit >= highest) ?? 10);
}

/** A bar for each day of the period, split by group. */
export function DayChart({ report, group, measure, leaders }: Props) {
  const { since, until, days, parts = [], groups } = report;
  const dates = datesIn(report);
  const top = topFor(Math.max(...days.map(measure.amountOf)));
  const heightOf = (amount: number) => ({ height: `${(amount / top) * 100}%` });

  function bar(date: string) {
    const whole = days.find(({ day }) => day === date);
    if (!whole) return <div key={date} title={`${date}: nothing`} />;
    const ofDay = parts.filter(({ day }) => day === date);
    const shares = leaders.map((leader) => ofDay.find((part) => part[group] === leader[group]));
    const rest = shares.reduce(
      (left, share) => left - (share ? measure.amountOf(share) : 0),
      measure.amountOf(whole),
    );
    const lines = shares.flatMap((share) =>
      share ? `${escapeHidden(nameIn(share, group))}: ${measure.textOf(share)}` : [],
    );
    return (
      <div key={date} title={[`${date}: ${measure.textOf(whole)}`, ...lines].join('\n')}>
        {shares.map(
          (share, rank) =>
            share && <span key={rank} class={`series-${rank}`} style={heightOf(measure.amountOf(share))} />,
        )}
        <span class="series-rest" style={heightOf(Math.max(0, rest))} />
        {measure.isPartial(whole) && <span class="partial" />}
      </div>
    );
  }

  return (
    <figure class="card stack">
      <h2>{measure.label} by day</h2>
      <div
        class="chart"
        role="img"
        aria-label={`${measure.label} by day, from ${since} to ${until}. The table of days has the figures.`}
      >
        <div class="scale">
          {[top, top / 2, 0].map((mark) => (
            <span key={mark}>{measure.format.format(mark)}</span>
          ))}
        </div>
        <div class="bars">{dates.map(bar)}</div>
        <div class="dates">
          <span>{since}</span>
          {dates.length > 6 && <span class="middle">{dates[Math.floor(dates.length / 2)]}</span>}
          {until !== since && <span>{until}</span>}
        </div>
      </div>
      <figcaption>
        <ul class="legend">
          {leaders.map((leader, rank) => (
            <li key={leader.id}>
              <span class={`series-${rank}`} />
              <Text>{nameIn(leader, group)}</Text>
            </li>
          ))}
          {groups.data.length > leaders.length && (
            <li>
              <span class="series-rest" />
              {report.parts ? 'All others' : `All together: there are too many to split each day by ${group}`}
            </li>
          )}
          {days.some(measure.isPartial) && (
            <li>
              <span class="partial" />
              More, by an amount that is not known
            </li>
          )}
        </ul>
      </figcaption>
    </figure>
  );
}
