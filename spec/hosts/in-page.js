// What a browser runs. `build` is how it loads the package; `zone` is when zone.js comes, if at all.
import { ZoneStorage, checkBehaviour, onUnhandledInZone } from './behaviour.js';

const loadScript = (src) =>
  new Promise((onload, onerror) =>
    document.head.append(Object.assign(document.createElement('script'), { src, onload, onerror })),
  );

export async function checkPage({ build, zone }) {
  if (zone === 'before') await loadScript('/zone.js');
  if (build === 'script tag') await loadScript('/node_modules/coscope/dist/coscope.min.js');
  const coscope = window.coscope ?? (await import('/node_modules/coscope/dist/esm/index.js'));
  if (zone === 'after') await loadScript('/zone.js');
  return checkBehaviour(coscope, {
    AsyncLocalStorage: zone && ZoneStorage,
    onUnhandled:
      zone === 'before'
        ? onUnhandledInZone
        : (listener) => addEventListener('unhandledrejection', (event) => listener(event.reason)),
  });
}
