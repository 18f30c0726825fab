import { type ReactNode, useState } from 'react';
import type { Me } from '../api/answers.ts';
import { endpoint, get } from '../api/client.ts';
import { adopt, type Credentials, storedCredentials } from '../api/credentials.ts';
import { Dialog } from '../parts/dialog.tsx';
import { Field, Form } from '../parts/form.tsx';

async function signIn(credentials: Credentials): Promise<void> {
  await get(endpoint(['me']), credentials);
  adopt(credentials);
}

export function SignInPage(): ReactNode {
  return (
    <main className="alone">
      <title>Sign in · Millrace</title>
      <div className="card padded stack">
        <h1 className="brand">
          <img src="/console/logo.svg" alt="" />
          Sign in to Millrace
        </h1>
        <p className="muted">
          {storedCredentials().token ? 'Your token is no longer accepted.' : 'This server asks who you are.'} Give a
          token from its configuration, or one from your identity provider. It is kept until you close this tab.
        </p>
        <Form verb="Sign in" onSubmit={(field) => signIn({ token: field('token') })}>
          <Field label="Token" name="token" type="password" required autoFocus />
        </Form>
      </div>
    </main>
  );
}

export function NameForm(): ReactNode {
  const { user, groups } = storedCredentials();
  return (
    <Form verb="Continue" onSubmit={(field) => signIn({ user: field('user'), groups: field('groups') })}>
      <p className="muted">This server asks for no token, and takes your word for who you are.</p>
      <Field label="User" name="user" defaultValue={user} />
      <Field label="Groups" name="groups" defaultValue={groups} placeholder="managers, auditors" />
    </Form>
  );
}

export function Account({ me }: { me: Me }): ReactNode {
  const [naming, setNaming] = useState(false);
  return (
    <div className="account">
      <strong title={me.groups.join(', ')}>{me.user ?? 'Anonymous'}</strong>
      <button type="button" className="quiet" onClick={() => (me.authentication ? adopt({}) : setNaming(true))}>
        {me.authentication ? 'Sign out' : 'Change'}
      </button>
      {naming && (
        <Dialog title="Who are you?" onClose={() => setNaming(false)}>
          <NameForm />
        </Dialog>
      )}
    </div>
  );
}
