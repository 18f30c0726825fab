import type { ReactNode } from 'react';
import type { Fetched } from '../api/hooks.ts';
import { capitalised } from '../wording.ts';

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export function Loading(): ReactNode {
  return <output className="empty loading">Loading…</output>;
}

export function Failure({ error }: { error: Error | undefined }): ReactNode {
  return (
    error && (
      <p className="notice bad" role="alert">
        {error.message.replace(/^[a-z]+\b(?![./])/, capitalised)}
      </p>
    )
  );
}

interface LoadedProps<Answer> {
  from: Fetched<Answer>;
  children(answer: Answer): ReactNode;
}

/** When a refresh fails, what was last fetched stays below the error. */
export function Loaded<Answer>({ from: { data, error }, children }: LoadedProps<Answer>): ReactNode {
  return (
    <>
      <Failure error={error} />
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}
