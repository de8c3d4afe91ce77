// The sources that stand on another source: `map`, `batch`, and a function that opens one.
import { CPromise } from 'coscope';
import { batch, map } from 'coscope/streams';
import { Frame } from './frame.js';
import { callback } from './nodes.js';
import { openSource } from './sources.js';

/** Makes a stage in a frame and an async context of its own. */
function stage(source, spec, make) {
  const frame = new Frame(source.world, spec, source.frame, { isSource: true });
  return source.world.context.run(frame, () =>
    make(frame, (source.inner = openSource(frame, spec.source))),
  );
}

export const STAGES = {
  map: (source, spec) =>
    stage(source, spec, (frame, inner) => {
      const { concurrency = source.world.concurrency, ordered } = spec;
      source.isOrdered = ordered;
      const before = (item) => (inner.take(item), source.give());
      return map(inner.items, callback(frame, spec, { before }), { concurrency, ordered });
    }),

  batch: (source, spec) =>
    stage(source, spec, (frame, inner) => {
      const { size, wait } = spec;
      // What has gathered is dropped if the consumer leaves. If not, `isDrained` misses it.
      inner.allowDrops();
      source.take = (items) => {
        frame.check(items.length > 0 && items.length <= size, 'an array had a wrong length');
        for (const item of items) inner.take(item);
      };
      return batch(inner.items, { size, wait });
    }),

  opened(source, { source: spec, how, gap }) {
    const { frame } = source;
    source.take = (item) => source.inner.take(item);
    function open(signal) {
      frame.enter();
      const inner = (source.inner = openSource(frame, spec));
      if (source.mayDrop) inner.allowDrops();
      source.isOpen = () => !signal.aborted && !inner.isOver;
      source.isCutShort = inner.isAbandoned = () => signal.aborted;
      return inner.items;
    }
    if (how === 'plain') return open;
    if (how === 'asyncGenerator') {
      // As a client would, it ends a stalled read when the signal aborts.
      return async function* (signal) {
        const inner = (source.inner = openSource(frame, { ...spec, type: 'asyncGenerator' }));
        inner.signal = signal;
        let isOpen = true;
        source.isOpen = () => isOpen;
        try {
          yield* inner.items;
        } finally {
          isOpen = false;
        }
      };
    }
    if (how === 'task')
      return (signal) => CPromise.resolve(source.pass(gap)).then(() => open(signal));
    return (signal) => {
      const items = open(signal);
      const { inner } = source;
      inner.isLate = gap === 'wait';
      const { clock } = source.world;
      const openedAt = clock.now;
      return Promise.resolve(source.pass(gap)).then(() => {
        inner.isLate &&= clock.now - openedAt >= 1000;
        return items;
      });
    };
  },
};
