import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Failure } from './notices.js';

interface SignInProps {
  /** A link's token, while someone is signed in with another. */
  readonly offered: string | undefined;
  readonly user: string | undefined;
  readonly refusal: unknown;
  readonly onToken: (secret: string | undefined) => void;
}

export function SignIn({ offered, user, refusal, onToken }: SignInProps): JSX.Element {
  const [text, setText] = useState(offered ?? '');
  const submit = (event: Event): void => {
    event.preventDefault();
    onToken(text.trim().replace(/^.*#token=/, ''));
  };
  return (
    <form class="sign-in" onSubmit={submit}>
      <h2>Sign in</h2>
      {offered && user && <p>You are signed in as {user}. This link has another token.</p>}
      <Failure error={refusal} />
      <div class="controls">
        <input
          class="wide"
          type="password"
          aria-label="Token"
          placeholder="Your token or sign-in link"
          required
          autofocus
          value={text}
          onInput={({ currentTarget }) => setText(currentTarget.value)}
        />
        <button class="primary">Sign in</button>
        {offered && user && (
          <button type="button" onClick={() => onToken(undefined)}>
            Stay
          </button>
        )}
      </div>
      <p class="faint">The admin makes one with</p>
      <pre>lakegrep sql "CREATE TOKEN FOR ann"</pre>
    </form>
  );
}
