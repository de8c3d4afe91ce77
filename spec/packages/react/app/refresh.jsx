// The tests edit this file while its components are on the page.
import * as hooks from 'coscope/react';
import { useEffect, useRef } from 'react';
import { log, request } from './store.js';

const EDITION = 'edition 0';

export function Manual({ id }) {
  const options = { executeOnMount: false };
  hooks.useAsync((key) => request(`remove ${key}`), [], options);
  hooks.useAsyncAbortable((_signal, key) => request(`abortable ${key}`), [], options);
  const { status } = hooks.useAsync((key) => request(`update ${key}`), [id], options);
  return `${EDITION} ${status}`;
}

export function Loaded({ id }) {
  const { result } = hooks.useAsync(() => request(`load ${id}`), [id]);
  const memo = hooks.useAsyncMemo(() => request(`memo ${id}`), [id]);
  return `${EDITION} ${result} ${memo}`;
}

export function Skipping({ id }) {
  const { pending } = hooks.useAsyncEffect(() => request(`skip ${id}`), [id], { skipFirst: true });
  return `${EDITION} pending: ${pending}`;
}

export function SkippingLayout({ id }) {
  const { pending } = hooks.useAsyncLayoutEffect(() => request(`skip ${id}`), [id], {
    skipFirst: true,
  });
  return `${EDITION} pending: ${pending}`;
}

export function Once() {
  const { result } = hooks.useAsyncEffect(() => request('once'), [], { once: true });
  return `${EDITION} ${result}`;
}

export function Subscribed() {
  const subscribe = (name) => () => {
    log.push(`open ${name}`);
    return () => log.push(`close ${name}`);
  };
  useEffect(subscribe('plain'), []);
  hooks.useAsyncEffect(subscribe('effect'), []);
  hooks.useAsyncEffekt(subscribe('effekt'), []);
  hooks.useDebouncedAsyncEffect(subscribe('debounced'), [], 1);
  return EDITION;
}

export function Busy() {
  const save = hooks.useAsyncCallback(() => request('save'));
  const debounced = hooks.useDebouncedCallback(() => log.push(`flushed ${EDITION}`), 1e6);
  const [state] = hooks.useAsyncDeepState({ name: 'state' });
  const [, controls] = hooks.useDebounce('value', 10);
  const loaded = hooks.useAsync(() => {}, [], { executeOnMount: false });
  const watch = hooks.useAsyncWatcher(state);

  const identities = { save, debounced, state, controls, loaded, watch };
  const first = useRef(identities);
  useEffect(() => {
    for (const name in identities) {
      if (identities[name] !== first.current[name]) log.push(`new ${name}`);
    }
  });

  const start = () => {
    save();
    debounced();
    watch().onDone(() => log.push('watch ended'));
  };
  return (
    <>
      <button onClick={start}>Start</button>
      <button onClick={debounced.flush}>Flush</button>
      {EDITION} {save.result}
    </>
  );
}
