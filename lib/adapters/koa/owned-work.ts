import { startUnder } from '../../core/hooks/time-limits.js';
import { CPromise, CanceledError } from '../../index.js';
import type { KoaScope } from './request-scope.js';

/**
 * Has `work` canceled with `starter`, and stopped before `scope` ends. It is not spawned, since a
 * child's failure would halt the request even where the middleware catches it.
 */
export function own(scope: CPromise, starter: CPromise, work: CPromise): void {
  if (!work.isPending) return;
  let isStopping = false;
  const cancel = (error: CanceledError): void => {
    isStopping = work.cancel(error) || work.isCanceled;
  };

  // A child, so that the work has stopped before the request's deferred functions run.
  const keeper = new CPromise<void>(undefined, work.label()).defer(() => {
    if (!work.isPending) return;
    // A halt would cut short the cleanup that is under way.
    if (isStopping) return new Promise((resolve) => work.onDone(() => resolve(undefined)));
    const stopped = work.halt();
    // Detached work refuses, and is let go.
    return work.isCanceled ? stopped : undefined;
  });
  keeper.onPause((data) => work.pause(data)).onResume((data) => work.resume(data));
  scope.spawn(keeper);
  starter.onCancel(cancel);
  work.onDone(() => {
    starter.off('cancel', cancel);
    keeper.resolve();
  });
}

/** Shows the progress of `work` as that of `task`, which cannot see it through an `await`. */
function lendProgress(task: CPromise, work: CPromise): void {
  const forward = (): unknown =>
    work.progress((value, _source, data) => {
      if (value < 1 && value > task.progress()) task.progress(value, data);
    });
  if (task.isCaptured) forward();
  else if (work.isPending) {
    task.onCapture(forward);
    work.onDone(() => task.off('capture', forward));
  }
}

/** `ctx.run`. */
export function runOwned(request: KoaScope, fn: never, options: never): CPromise {
  if (!request.task.isPending) {
    return CPromise.reject(request.refusal ?? new CanceledError('the request has ended'));
  }
  const { starter } = request;
  const bridge = request.bridges.innermost;
  const work = startUnder(starter, () => CPromise.run(fn, options));
  own(request.task, starter, work);
  if (starter === bridge?.task) lendProgress(starter, work);
  return work;
}
