import { type ReactNode, useEffect, useRef } from 'react';

interface ScreenProps {
  title: string;
  badge?: ReactNode;
  subtitle?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

/** A page. Its heading takes the focus, so that the keyboard goes on from there. */
export function Screen({ title, badge, subtitle, actions, children }: ScreenProps): ReactNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus(), []);
  return (
    <>
      <title>{`${title} · Millrace`}</title>
      <header className="heading">
        <div>
          <div className="row">
            <h1 ref={heading} tabIndex={-1}>
              {title}
            </h1>
            {badge}
          </div>
          {subtitle && <p className="muted">{subtitle}</p>}
        </div>
        <div className="row">{actions}</div>
      </header>
      {children}
    </>
  );
}

export function Card({ title, tools, children }: { title: string; tools?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <section className="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <div className="row">{tools}</div>
      </header>
      {children}
    </section>
  );
}

interface ChoiceProps<Option> {
  options: readonly Option[];
  chosen: Option;
  onChoose(option: Option): void;
}

export function Choice<Option extends string>({ options, chosen, onChoose }: ChoiceProps<Option>): ReactNode {
  return (
    <div className="choice">
      {options.map((option) => (
        <button key={option} type="button" aria-pressed={option === chosen} onClick={() => onChoose(option)}>
          {option}
        </button>
      ))}
    </div>
  );
}
