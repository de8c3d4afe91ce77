// The worker that workerd runs. Each answer is a list of results, or the failure of one check.
import * as coscope from 'coscope';
import { checkBehaviour } from './behaviour.js';
import { overlaps } from './overlaps.js';

const { AsyncLocalStorage } = globalThis.process?.getBuiltinModule('async_hooks') ?? {};
const storage = AsyncLocalStorage && new AsyncLocalStorage();
// Made while the module loads, as a program's shared limiters and runners are.
const shared = Object.fromEntries(
  Object.entries(overlaps).map(([title, { share }]) => [title, share(coscope)]),
);

const routes = {
  behaviour: () =>
    checkBehaviour(coscope, {
      AsyncLocalStorage,
      onUnhandled: (listener) =>
        addEventListener('unhandledrejection', (event) => listener(event.reason)),
    }),
  overlap: (context, title, index) =>
    overlaps[title].requests[index](shared[title], { ...coscope, storage, context }).then(
      () => null,
      String,
    ),
};

export default {
  async fetch({ url }, _env, context) {
    const [, route, ...args] = new URL(url).pathname.split('/').map(decodeURIComponent);
    return Response.json(await routes[route](context, ...args));
  },
};
