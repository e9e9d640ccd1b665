import { useEffect, useState } from 'preact/hooks';
import { span } from '../../client/review/wording.ts';

const SOON_S = 15 * 60;

function Moment({ at, isUrgent, text }: { at: number; isUrgent?: boolean; text: string }) {
  const date = new Date(at * 1000);
  return (
    <time dateTime={date.toISOString()} title={date.toString()} class={isUrgent ? 'urgent' : undefined}>
      {text}
    </time>
  );
}

export function Ago({ at }: { at: number }) {
  const age = useNow() - at;
  return <Moment at={at} text={age < 60 ? 'just now' : `${span(age)} ago`} />;
}

export const Timestamp = ({ at }: { at: number }) => (
  <Moment
    at={at}
    text={new Date(at * 1000).toLocaleString([], { dateStyle: 'medium', timeStyle: 'medium' })}
  />
);

export function Until({ at }: { at: number }) {
  return <Moment at={at} text={`in ${span(at - useNow())}`} />;
}

export function TimeLeft({ until }: { until: number }) {
  const left = until - useNow();
  return <Moment at={until} isUrgent={left < SOON_S} text={`${span(left)} left`} />;
}

/** The time in seconds, renewed each second. */
function useNow(): number {
  const [, setTicks] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTicks((ticks) => ticks + 1), 1000);
    return () => clearInterval(timer);
  }, []);
  return Date.now() / 1000;
}
