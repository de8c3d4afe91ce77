/** Lets a call that was held back start in its caller's async context, whoever releases it. */
import { Host, host } from '../../support/host.js';
import { NativePromise } from '../../support/native-promise.js';

/** Runs `action` in the context that was captured. It may be called once. */
export type EnterContext = (action: () => void) => void;

interface Globals {
  AsyncContext?: unknown;
  Zone?: { current: { run(action: () => void): void } };
  process?: {
    getBuiltinModule?(name: string): {
      AsyncResource: new (type: string) => { runInAsyncScope(action: () => void): void };
    };
  };
}

/** Whatever follows async context follows it through `then`, but the action is a microtask late. */
function throughPromise(): EnterContext {
  let enter!: EnterContext;
  // The result is dropped: if it is a task, this promise would be a consumer that keeps it running.
  void new NativePromise<() => void>((resolve) => (enter = resolve)).then(
    (action) => void action(),
  );
  return enter;
}

/** Enters at once where the host allows, as a flush on `pagehide` may be the page's last chance. */
export function captureContext(): EnterContext {
  const { AsyncContext, Zone, process } = globalThis as Globals;
  const zone = Zone?.current;
  if (zone) return (action) => zone.run(action);
  if (host === Host.Browser && !AsyncContext) return (action) => action();
  const Resource = host === Host.Node && process!.getBuiltinModule?.('async_hooks').AsyncResource;
  if (!Resource) return throughPromise();
  const resource = new Resource('coscope');
  return (action) => resource.runInAsyncScope(action);
}
