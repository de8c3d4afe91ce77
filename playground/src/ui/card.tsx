import { useId, useRef, type ReactNode } from 'react';
import { Button } from './button';
import { Code } from './code';

interface CardProps {
  title: string;
  /** The part of coscope that it shows off. */
  feature: string;
  summary: string;
  /** The code behind it. */
  source: string;
  children: ReactNode;
}

export function Card({ title, feature, summary, source, children }: CardProps) {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  return (
    <section className="card" aria-labelledby={id}>
      <header>
        <h2 id={id}>{title}</h2>
        <code className="tag">{feature}</code>
        <Button kind="quiet" icon="code" label="Code" onPress={() => dialog.current?.showModal()} />
      </header>
      <p className="muted">{summary}</p>
      {children}
      <dialog ref={dialog} aria-label={`${title}: the code`} closedby="any">
        <header>
          <h3>{title}: the code that runs</h3>
          <Button kind="icon" icon="cancel" label="Close" onPress={() => dialog.current?.close()} />
        </header>
        <Code source={source} />
      </dialog>
    </section>
  );
}
