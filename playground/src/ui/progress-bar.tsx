import type { State } from './status';

interface ProgressBarProps {
  label: string;
  /** From 0 to 1. */
  value: number;
  state: State;
}

export function ProgressBar({ label, value, state }: ProgressBarProps) {
  return (
    <div
      className="bar"
      role="progressbar"
      aria-label={label}
      aria-valuenow={Math.floor(value * 100)}
      data-state={state}
    >
      <div style={{ width: `${value * 100}%` }} />
    </div>
  );
}
