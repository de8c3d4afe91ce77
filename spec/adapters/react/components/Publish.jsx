import { useAsyncCallback } from 'coscope/react';
import { useState, useTransition } from 'react';

export function Publish({ store }) {
  const [version, setVersion] = useState('none');
  const [isPending, startTransition] = useTransition();
  const publish = useAsyncCallback(
    function* () {
      const saved = yield store.save('draft');
      startTransition(() => setVersion(saved));
    },
    [store],
    { catchErrors: 'canceled', cancelPrevious: true },
  );
  return (
    <button onClick={() => startTransition(publish)}>{isPending ? 'Publishing' : version}</button>
  );
}
