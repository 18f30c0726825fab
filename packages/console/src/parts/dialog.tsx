import { type FormEvent, type InputHTMLAttributes, type ReactNode, Suspense, useEffect, useRef } from 'react';
import { useWork } from '../api/hooks.ts';
import { Failure, Loading } from './notices.tsx';

interface DialogProps {
  title: string;
  onClose(): void;
  children: ReactNode;
}

export function Dialog({ title, onClose, children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <h2>{title}</h2>
      <Suspense fallback={<Loading />}>{children}</Suspense>
      <button type="button" className="quiet close" aria-label="Close" onClick={() => dialog.current?.close()}>
        ✕
      </button>
    </dialog>
  );
}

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
