import { useAsyncCallback, useAsyncWatcher } from 'coscope/react';
import { useState } from 'react';

export function Steps({ store }) {
  const [step, setStep] = useState(1);
  const watch = useAsyncWatcher(step);
  const next = useAsyncCallback(
    function* () {
      yield; // leaves the transition
      setStep((last) => last + 1);
      yield store.save(yield watch());
    },
    [store, watch],
    { catchErrors: 'canceled' },
  );
  return (
    <form action={next}>
      <button>Step {step}</button>
    </form>
  );
}
