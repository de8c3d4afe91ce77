import { useQuery } from '@tanstack/react-query';

export function CachedName({ id, load }) {
  const { data } = useQuery({
    queryKey: ['name', id],
    queryFn: ({ signal }) => load(id).listen(signal),
  });
  return <p>{data ?? 'Loading'}</p>;
}
