import { useAsync, useAsyncCallback, useAsyncDeepState, useAsyncWatcher } from 'coscope/react';
import { useState, useTransition } from 'react';

const options = { catchErrors: 'canceled' };

export function ExecuteForm({ store }) {
  const { execute, reset, loading } = useAsync((form) => store.save(form.get('title')), [], {
    executeOnMount: false,
    ...options,
  });
  return (
    <form action={execute}>
      <input name="title" />
      <button disabled={loading}>Save</button>
      <button type="button" onClick={reset}>
        Stop
      </button>
    </form>
  );
}

function SaveButton({ store, startTransition }) {
  const save = useAsyncCallback(() => store.save('draft'), options);
  return <button onClick={() => startTransition(save)}>Save</button>;
}

/** The transition outlives the callback, so React is still there to throw what that rejects with. */
export function ParentTransition({ store, id }) {
  const [isPending, startTransition] = useTransition();
  return (
    <>
      {id === 1 && <SaveButton store={store} startTransition={startTransition} />}
      {`pending: ${isPending}`}
    </>
  );
}

export function WatchesItsTransition({ store }) {
  const [step, setStep] = useState(1);
  const watch = useAsyncWatcher(step);
  const next = useAsyncCallback(function* () {
    setStep(2);
    yield store.save(yield watch());
  }, options);
  return (
    <form action={next}>
      <button>Step {step}</button>
      <button type="button" onClick={next.cancel}>
        Stop
      </button>
    </form>
  );
}

export function DeepSteps({ store }) {
  const [state, setState] = useAsyncDeepState({ step: 1 });
  const next = useAsyncCallback(function* () {
    yield store.save((yield setState({ step: 2 })).step);
  }, options);
  return (
    <form action={next}>
      <button>Step {state.step}</button>
    </form>
  );
}
