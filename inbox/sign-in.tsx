import { useEffect, useState } from 'preact/hooks';
import { useFocus } from './parts/focus.ts';
import { Problem } from './parts/problem.tsx';
import { offersSignIn } from './state/session.ts';
import { storeKey } from './state/stored-key.ts';

export function SignIn(props: { problem?: string; enter(key: string): Promise<void> }) {
  const [problem, setProblem] = useState(props.problem);
  const [hasProvider, setHasProvider] = useState<boolean>();
  const fail = (error: Error) => setProblem(error.message);
  useEffect(() => {
    offersSignIn().then(setHasProvider, (error) => {
      fail(error);
      setHasProvider(false);
    });
  }, []);

  function submit(event: SubmitEvent) {
    event.preventDefault();
    const fields = new FormData(event.target as HTMLFormElement);
    const key = String(fields.get('key')).trim();
    props.enter(key).then(() => storeKey(key, fields.has('stay')), fail);
  }

  if (hasProvider === undefined) return <main class="gate" />;
  return (
    <main class="gate">
      <form class="card stack" onSubmit={submit}>
        <img src="inbox/icon.svg" alt="" width="40" height="40" />
        <div>
          <h1>Sign in to Sluice</h1>
          <p class="quiet">Review what your agents want to do.</p>
        </div>
        <Problem text={problem} />
        {hasProvider && <SingleSignOn />}
        <KeyFields isOnlyWay={!hasProvider} />
      </form>
    </main>
  );
}

function SingleSignOn() {
  const logIn = () =>
    location.assign(`auth/login?${new URLSearchParams({ return_to: location.search + location.hash })}`);
  return (
    <>
      <button type="button" class="primary" onClick={logIn} ref={useFocus<HTMLButtonElement>()}>
        Continue with single sign-on
      </button>
      <p class="divider quiet small">or</p>
    </>
  );
}

function KeyFields({ isOnlyWay }: { isOnlyWay: boolean }) {
  const focus = useFocus<HTMLInputElement>();
  return (
    <>
      <label class="field">
        Key
        <input
          name="key"
          type="password"
          autocomplete="current-password"
          required
          ref={isOnlyWay ? focus : undefined}
        />
      </label>
      <label class="choice">
        <input name="stay" type="checkbox" /> Stay signed in on this device
      </label>
      <button type="submit" class={isOnlyWay ? 'primary' : undefined}>
        Sign in
      </button>
      <p class="quiet small">
        An operator makes a key with <code>sluice keys new NAME --roles reviewer</code>
      </p>
    </>
  );
}
