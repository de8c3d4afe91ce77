import { useId, type ReactNode } from 'react';

interface PanelProps {
  title: string;
  badge: ReactNode;
  /** What to say while there are no items. */
  hint: string;
  items: ReactNode[];
}

export function Panel({ title, badge, hint, items }: PanelProps) {
  const id = useId();
  return (
    <section className="panel" aria-labelledby={id}>
      <header>
        <h2 id={id}>{title}</h2>
        {badge}
      </header>
      {/* Focusable, so that the keyboard can scroll it. */}
      <div className="scroller" role="group" aria-labelledby={id} tabIndex={0}>
        {items.length ? <ul>{items}</ul> : <p className="hint">{hint}</p>}
      </div>
    </section>
  );
}
