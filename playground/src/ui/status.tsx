import { CPromise, E_REASON_TIMEOUT, type TaskSnapshot } from 'coscope';

/** Decides the colour, wherever it stands in a `data-state` attribute. */
export type State = TaskSnapshot['state'] | 'idle';

export type Report = [state: State, text: string];

export function describeError(error: unknown): Report {
  if (CPromise.isCanceledError(error)) {
    return ['canceled', error.code === E_REASON_TIMEOUT ? 'Timed out' : 'Canceled'];
  }
  return ['rejected', error instanceof Error ? error.message : String(error)];
}

export function Status({ report: [state, text] }: { report: Report }) {
  return (
    <p className="status" role="status" data-state={state}>
      <span className="dot" />
      {text}
    </p>
  );
}
