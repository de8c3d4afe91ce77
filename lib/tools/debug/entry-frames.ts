/*
 * In a bundle, a file's name cannot tell our frames from the user's. So each public way to make a
 * task is called once here, to learn the frame through which it enters our code. In any later stack,
 * the frame after that one is the user's.
 */
import { listenToKernel, stackOfEvent } from '../../core/hooks/debug.js';
import { CPromise } from '../../core/index.js';
import { capture, isOwnFrame, linesOf, placeIn } from '../../support/frames.js';
import { noop } from '../../support/functions.js';
import { setEntryFrames, withFrameLimit } from './places.js';

function* body(): Generator<never, void> {}

/** Each is given a pending task. */
const probes = (): ((task: CPromise) => unknown)[] => [
  () => new CPromise(noop, 1).cancel(),
  () => CPromise.withResolvers().promise,
  () => CPromise.run(body),
  () => CPromise.try(body),
  () => CPromise.promisify(body)(),
  () => CPromise.promisify(async () => {})(),
  () => CPromise.promisify(noop)(),
  () => CPromise.resolve(Promise.resolve()),
  () => CPromise.resolve(body()),
  () => CPromise.delay(0).cancel(),
  () => CPromise.retry(body),
  () => CPromise.all([]),
  () => CPromise.allSettled([]),
  () => CPromise.race([0]),
  () => CPromise.any([0]),
  () => CPromise.waitFor(new AbortController().signal, 'abort').cancel(),
  (task) => task.then(),
  (task) => task.catch(noop),
  (task) => task.catch(noop, Error),
  (task) => task.finally(noop),
  (task) => task.done(noop),
  (task) => task.canceled(),
  (task) => task.delay(0),
  (task) => task.aggregate(),
  (task) => task.spawn(body),
  (task) => task.defer(noop),
  (task) => task.acquire(body, noop),
  (task) => task.timeout(0),
  (task) => task.deadline(1),
  (task) => task.halt(),
];

const placesIn = (lines: string[]): string[] => lines.flatMap((line) => placeIn(line) ?? []);

function outermostFrames(probe: (task: CPromise) => unknown): string[] {
  const task = new CPromise();
  const stacks: string[] = [];
  const note = (): void => void stacks.push(stackOfEvent());
  listenToKernel([{ created: note, timeoutSet: note, deadlineSet: note, requested: note }]);
  probe(task);
  listenToKernel([]);
  task.cancel();
  // Below the frame that is wanted are the probe, this function and its callers.
  const depth = placesIn(linesOf(capture({}, outermostFrames))).length + 2;
  return stacks.flatMap((stack) => placesIn(stack.split('\n')).at(-depth - 1) ?? []);
}

export function learnEntryFrames(): void {
  withFrameLimit(Infinity, () => {
    if (linesOf(capture({})).some(isOwnFrame)) return;
    setEntryFrames(new Set(probes().flatMap(outermostFrames)));
  });
}
