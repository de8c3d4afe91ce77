import { useAsync } from 'coscope/react';

export function Profile({ id, load }) {
  const { result } = useAsync(load, [id], { throwOnError: true });
  return <p>{result ?? 'Loading'}</p>;
}
