// Renders one component inside all that React can do to it, and hands the controls to the tests.
import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { Activity, Component, Fragment, StrictMode, Suspense, startTransition } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { log, request, requests } from './store.js';

class Boundary extends Component {
  state = { error: undefined };
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    return this.state.error ? `Caught ${this.state.error.message}` : this.props.children;
  }
}

const root = createRoot(document.getElementById('root'), {
  onCaughtError: (error) => log.push(`boundary ${error.message}`),
});
const client = new QueryClient();
const props = { id: 1, store: { save: request }, load: request };
let scene = { mode: 'visible', isMounted: true, note: '' };

function render(changes) {
  const { Subject, strict, mode, isMounted, note } = (scene = { ...scene, ...changes });
  const Mode = strict ? StrictMode : Fragment;
  root.render(
    <Mode>
      <QueryClientProvider client={client}>
        <Boundary>
          <Suspense fallback="Suspended">
            <Activity mode={mode}>{isMounted && <Subject {...props} />}</Activity>
          </Suspense>
        </Boundary>
        {note}
      </QueryClientProvider>
    </Mode>,
  );
}

window.app = {
  log,
  async start(file, name, { strict, withTask }) {
    const module = await import(/* @vite-ignore */ `/${file}.jsx`);
    if (withTask) props.task = request('task');
    flushSync(() => render({ Subject: module[name], strict }));
  },
  hide: () => render({ mode: 'hidden' }),
  show: () => render({ mode: 'visible' }),
  unmount: () => render({ isMounted: false }),
  transition: (changes) => startTransition(() => render(changes)),
  setId: (id) => ((props.id = id), render()),
  finish: (name, value = name) => void requests.get(name).resolve(value),
  fail: (name) => void requests.get(name).reject(new Error('broken')),
  cancel: (name) => void requests.get(name).cancel(),
  timeOut: (name) => void requests.get(name).timeout(1),
  /** Fulfils when React has had time to do all that it can. */
  idle: () =>
    new Promise((resolve) =>
      setTimeout(() => requestIdleCallback(() => resolve(), { timeout: 500 }), 50),
    ),
};
