import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ApiError } from '../client/review/api.ts';
import { Shell } from './shell.tsx';
import { SignIn } from './sign-in.tsx';
import { logOut, membershipsOf, type Session, SessionContext } from './state/session.ts';
import { forgetKey, storedKey } from './state/stored-key.ts';

type SignInState = { session: Session } | { problem?: string } | undefined;

const RETRY_MS = 2000;

function Inbox() {
  const [signIn, setSignIn] = useState<SignInState>();
  const [outage, setOutage] = useState<ApiError>();

  function leave(problem?: string) {
    forgetKey();
    setSignIn({ problem });
  }

  async function enter(key: string | undefined) {
    const memberships = await membershipsOf(key);
    const [{ name, via }] = memberships;
    async function signOut() {
      if (via) await logOut();
      leave();
    }
    const onRefused = ({ status, message }: ApiError) =>
      leave(key && status === 401 ? 'The gateway no longer knows this key.' : message);
    setSignIn({ session: { name, memberships, signOut: key || via ? signOut : undefined, onRefused } });
  }

  // Also without a key: there may be a cookie, and a gateway without keys lets everyone in.
  function restore() {
    const key = storedKey();
    enter(key).catch((error: ApiError) => {
      const isStranger = !key && error.status === 401 && error.code !== 'session_ended';
      if (!error.isPassing) return leave(isStranger ? undefined : error.message);
      setOutage(error);
      setTimeout(restore, RETRY_MS);
    });
  }
  useEffect(restore, []);

  if (!signIn)
    return <main class="gate">{outage && <p role="status">{outage.message} Trying again…</p>}</main>;
  if (!('session' in signIn)) return <SignIn problem={signIn.problem} enter={enter} />;
  return (
    <SessionContext.Provider value={signIn.session}>
      <Shell />
    </SessionContext.Provider>
  );
}

render(<Inbox />, document.getElementById('app') as HTMLElement);
