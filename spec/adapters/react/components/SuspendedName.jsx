import { use } from 'react';

export function SuspendedName({ task }) {
  return <p>{use(task)}</p>;
}
