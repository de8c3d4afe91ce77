/** `for await`, as a task. */
import { waitsForAny } from '../../core/hooks/deadlock.js';
import { CPromise, CanceledError, TimeoutError } from '../../core/index.js';
import type { TaskBody, TaskFunction } from '../../core/index.js';
import {
  COUNT,
  DURATION,
  check,
  checkOptions,
  hasMethod,
  isObject,
  refuse,
} from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { kindOf } from '../../support/compiled.js';
import { RUNNABLE, isGenerator } from '../../support/functions.js';
import { SOURCE, openSource } from './source.js';
import type { Source, Step } from './source.js';

/** Returned by the function given to `each`, it ends the loop. */
export const BREAK: unique symbol = /* @__PURE__ */ Symbol.for('coscope.BREAK');

export interface EachOptions {
  /** How many items are handled at once; 0 for no limit. Default 1. */
  concurrency?: number | undefined;
  /** Fails with a `TimeoutError` if the source keeps the loop waiting for this many ms. */
  idleTimeout?: number | undefined;
}

type Handler = (item: unknown, index: number) => unknown;

const RULES = { concurrency: COUNT, idleTimeout: DURATION };

const SILENCE = {};

const isWork = (value: unknown): boolean => hasMethod(value, 'then') || isGenerator(value);

/** Calls `fn` with each item of `source`, and closes the source however that ends. */
export function each<Item>(
  source: AsyncIterable<Item>,
  fn: TaskFunction<[item: Item, index: number], unknown>,
  options?: EachOptions,
): CPromise<void>;
export function each<Item>(
  source: ReadableStream<Item> | AsyncIterable<Item> | Iterable<Item>,
  fn: TaskFunction<[item: Awaited<Item>, index: number], unknown>,
  options?: EachOptions,
): CPromise<void>;
export function each(
  given: unknown,
  fn: TaskFunction<[item: unknown, index: number], unknown>,
  options?: EachOptions,
): CPromise<void> {
  check('each: source', given, SOURCE);
  check('each: fn', fn, RUNNABLE);
  return CPromise.try(runLoop, given, fn as Handler, checkOptions('each', options, RULES));
}

function* runLoop(
  this: CPromise,
  given: unknown,
  fn: Handler,
  { concurrency = 1, idleTimeout = 0 }: EachOptions,
): TaskBody<void> {
  // The number of items is not known, so the yields say nothing about the progress.
  this.label('each').innerWeight(0);
  const source = openSource(given, this);
  this.defer(() => source.close());
  // As with a group's mapper: a plain function is over at once, and needs no task of its own.
  const handle: Handler =
    kindOf(fn as AnyFunction) === 'plain'
      ? (item, index) => fn.call(this, item, index)
      : CPromise.promisify(fn as (item: unknown, index: number) => TaskBody);
  if (concurrency === 1) yield CPromise.try(pull, source, idleTimeout, handle);
  else yield* handleConcurrently(this, source, idleTimeout, handle, concurrency || Infinity);
}

/** Reads items and hands them to `handle`, waiting for whatever work that returns. */
function* pull(
  this: CPromise,
  source: Source,
  idleTimeout: number,
  handle: Handler,
): TaskBody<void> {
  const timed = idleTimeout > 0 && idleTimeout < Infinity;
  for (let index = 0; ; index++) {
    const read = source.read();
    const step: Step = yield timed && hasMethod(read, 'then')
      ? CPromise.race([read, CPromise.delay(idleTimeout, SILENCE)])
      : read;
    if (step === SILENCE) throw new TimeoutError(`each: no item came for ${idleTimeout} ms`);
    if (!isObject(step)) refuse("each: the result of the source's next()", step, 'an object');
    if (step.done) return;

    let outcome = handle(step.value, index);
    if (isWork(outcome)) outcome = yield outcome;
    // A pause or a request made by the handler itself must land before the next read.
    else if (this.isPaused || this.isCanceled) yield;
    if (outcome === BREAK) return;
  }
}

/**
 * A body, so that what a plain function ties to `CPromise.current`, such as a subscription, lasts as
 * long as its item's work. The pulling may end sooner.
 */
function* handleItem(handle: Handler, item: unknown, index: number): TaskBody {
  const outcome = handle(item, index);
  return isWork(outcome) ? yield outcome : outcome;
}

function* handleConcurrently(
  loop: CPromise,
  source: Source,
  idleTimeout: number,
  handle: Handler,
  limit: number,
): TaskBody<void> {
  /** One that has rejected stays, so that the loop cannot end without meeting it. */
  const running = new Set<CPromise>();
  let vacancy: CPromise<void> | undefined;

  const startJob: Handler = (item, index) => {
    const job = loop.spawn(handleItem, handle, item, index);
    running.add(job);
    job.onDone((outcome, isRejected) => {
      if (isRejected) {
        // A failure reaches the loop by itself, as its owner. A job's own timeout would not.
        if (CanceledError.isCanceledError(outcome)) pulling.reject(outcome);
        return;
      }
      running.delete(job);
      if (outcome === BREAK) pulling.resolve();
      else vacancy?.resolve();
    });
    if (running.size < limit) return;
    vacancy = new CPromise<void>().label('vacancy');
    waitsForAny(vacancy, running);
    return vacancy;
  };
  const pulling = CPromise.try(pull, source, idleTimeout, startJob);

  try {
    yield pulling;
  } catch (error) {
    if (!CanceledError.isCanceledError(error)) throw error;
    // Left to their owner they would be halted, and could not catch the cancel as a lone one can.
    const stopping = CPromise.all(running);
    stopping.cancel(error);
    yield stopping;
    // With no item running, that group had fulfilled before the cancel.
    throw error;
  }
  yield CPromise.all(running);
}
