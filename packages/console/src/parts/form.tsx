import type { FormEvent, InputHTMLAttributes, ReactNode } from 'react';
import type { Json } from '#expressions';
import { useWork } from '../api/hooks.ts';
import { pretty } from '../wording.ts';
import { Failure } from './notices.tsx';

export type Fields = (name: string) => string;

interface FormProps {
  verb: string;
  tone?: 'primary' | 'danger';
  onSubmit(field: Fields): Promise<unknown>;
  children: ReactNode;
}

/** A form with one button, which shows what went wrong and keeps what was typed. */
export function Form({ verb, tone = 'primary', onSubmit, children }: FormProps): ReactNode {
  const { busy, error, run } = useWork();
  function submit(event: FormEvent<HTMLFormElement>): void {
    event.preventDefault();
    const data = new FormData(event.currentTarget);
    run(() => onSubmit((name) => String(data.get(name) ?? '').trim()));
  }
  return (
    <form className="stack" onSubmit={submit}>
      {children}
      <Failure error={error} />
      <div className="row end">
        <button type="submit" className={tone} disabled={busy}>
          {verb}
        </button>
      </div>
    </form>
  );
}

export function Field({ label, ...input }: { label: string } & InputHTMLAttributes<HTMLInputElement>): ReactNode {
  return (
    <label>
      {label}
      <input autoComplete="off" spellCheck={false} {...input} />
    </label>
  );
}

export function parseJson(text: string, what: string): Json {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`${what} is not JSON: ${error instanceof Error ? error.message : error}`);
  }
}

export function JsonField({ label, name, initial }: { label: string; name: string; initial?: Json }): ReactNode {
  const text = initial === undefined ? '' : pretty(initial);
  return (
    <label>
      {label}
      <textarea className="mono" name={name} rows={7} spellCheck={false} placeholder="{}" defaultValue={text} />
    </label>
  );
}
