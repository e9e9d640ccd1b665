import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ApiError } from '../client/review/api.ts';
import { Shell } from './shell.tsx';
import { SignIn } from './sign-in.tsx';
import { forgetKey, openSession, type Session, SessionContext, storedKey } from './state/session.ts';

type SignInState = { session: Session } | { problem?: string } | undefined;

const RETRY_MS = 2000;

function Inbox() {
  const [signIn, setSignIn] = useState<SignInState>();
  const [outage, setOutage] = useState<ApiError>();

  function signOut(problem?: string) {
    forgetKey();
    setSignIn({ problem });
  }

  // Also without a key, as a gateway that has none lets everyone in.
  function restore() {
    const key = storedKey();
    openSession(key, signOut).then(
      (session) => setSignIn({ session }),
      (error: ApiError) => {
        if (!error.isPassing) return signOut(key || error.status !== 401 ? error.message : undefined);
        setOutage(error);
        setTimeout(restore, RETRY_MS);
      },
    );
  }
  useEffect(restore, []);

  if (!signIn)
    return <main class="gate">{outage && <p role="status">{outage.message} Trying again…</p>}</main>;
  if (!('session' in signIn)) {
    const enter = async (key: string) => setSignIn({ session: await openSession(key, signOut) });
    return <SignIn problem={signIn.problem} enter={enter} />;
  }
  return (
    <SessionContext.Provider value={signIn.session}>
      <Shell />
    </SessionContext.Provider>
  );
}

render(<Inbox />, document.getElementById('app') as HTMLElement);
