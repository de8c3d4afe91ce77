import { CPromise, type TaskSnapshot } from 'coscope';
import { useAsyncEffect } from 'coscope/react';
import { useState } from 'react';
import { Panel } from './panel';
import { useShownTasks } from './shown-tasks';

export function TaskTree() {
  const shown = useShownTasks();
  const [roots, setRoots] = useState<{ id: number; snapshot: TaskSnapshot }[]>([]);

  useAsyncEffect(
    function* () {
      for (;;) {
        setRoots(shown.map(({ id, task }) => ({ id, snapshot: task.inspect() })));
        if (!shown.some(({ task }) => task.isPending)) return;
        yield CPromise.delay(100);
      }
    },
    [shown],
  );

  return (
    <Panel
      title="Live task tree"
      badge={<code className="tag">task.inspect()</code>}
      hint="Start anything. Its tasks show here, each above those that it waits on."
      items={roots.map(({ id, snapshot }) => (
        <Branch key={id} snapshot={snapshot} />
      ))}
    />
  );
}

function Branch({ snapshot }: { snapshot: TaskSnapshot }) {
  const { label, state, progress, timeLeft, children } = snapshot;
  return (
    <li>
      <div className="task" data-state={state}>
        <span className="dot" />
        <span className="name">{label || 'task'}</span>{' '}
        <span className="figure muted">
          {timeLeft !== null && `${(timeLeft / 1000).toFixed(1)} s left `}
          {progress > 0 && progress < 1 && `${Math.floor(progress * 100)}%`}
        </span>{' '}
        <span className="outcome">{state}</span>
      </div>
      {children.length > 0 && (
        <ul>
          {children.map((child, index) => (
            <Branch key={index} snapshot={child} />
          ))}
        </ul>
      )}
    </li>
  );
}
